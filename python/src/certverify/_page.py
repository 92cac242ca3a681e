"""Add to the program's HTML page what only Python knows."""

import html
from collections.abc import Sequence

import numpy as np

from ._numbers import Vector

MOST_VARIABLES = 100  # As many as the program lists.


def with_variables(page: str, names: Sequence[str] | None, values: Vector | None) -> str:
    """List the variables on a page that has none. The program sees only the conic form of a CVXPY problem."""
    if not names or values is None or '<section class="variables">' in page:
        return page
    shown = np.sort(np.argsort(-np.abs(values), kind="stable")[:MOST_VARIABLES])
    rows = "".join(f"<tr><td><bdi>{html.escape(names[k])}</bdi></td><td>{values[k] + 0:.6g}</td></tr>\n" for k in shown)
    section = '<section class="variables">\n<h2>The variables</h2>\n<table>\n'
    section += f"<tr><th>variable</th><th>value</th></tr>\n{rows}</table>\n"
    if len(shown) < len(names):
        section += f'<p class="aside">Of {len(names)} variables, these {len(shown)} have the largest values. '
        section += "<code>result.table()</code> has them all.</p>\n"
    following = "<section>" if "<section>" in page else "<footer>"
    return page.replace(following, f"{section}</section>\n{following}", 1)
