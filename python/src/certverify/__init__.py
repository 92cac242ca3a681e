"""Record a convex solver's oracle calls, and have certverify prove its optimality gap.

with certverify.Recorder("run.msgpack", certverify.Box(-5, 5)) as rec:
    result = minimize(rec.wrap(value_and_gradient), x0, jac=True, bounds=Bounds(-5, 5))
    rec.solution(result.x)
certverify.assert_certified("run.msgpack", eps=1e-6)
"""

from ._check import assert_certified, check
from ._recorder import Recorder
from ._result import Finding, Result
from ._sets import Ball, Box, Constraint

__all__ = ["Ball", "Box", "Constraint", "Finding", "Recorder", "Result", "assert_certified", "check"]
