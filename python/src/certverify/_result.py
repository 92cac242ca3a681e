"""What the program reports, read from its JSON."""

import base64
import html
import inspect
import json
import os
import re
import tempfile
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ._numbers import Vector
from ._page import with_variables
from ._sets import Box, sides


@dataclass(frozen=True)
class Terms:
    """How the caller sees its problem.

    Attributes:
        form: Gives a flat point the form of the answer.
        objective: What is minimized, in a line.
        ours: This package wrote the oracle or the model, so the user can neither doubt nor mend it.
        diagnose: Called for a result that is neither certified nor refuted. A text that it returns is the hint.
    """

    form: Callable[[Vector], Any] = np.array
    objective: str = ""
    ours: bool = False
    diagnose: Callable[[], str | None] | None = None


PLAIN = Terms()


@dataclass(frozen=True)
class Finding:
    """Something wrong with, or worth knowing about, a run. An error refutes it."""

    severity: Literal["error", "warning"]
    code: str
    steps: tuple[int, ...]
    message: str
    hint: str | None = None


@dataclass(frozen=True, repr=False)
class Result:
    """What the program printed with --json. A field that does not apply is None; `json` has all the others.

    It is true only if certified, and it prints as the command does. `better` is the best point that was found, in the
    form of the answer, if it beats the answer: it does so by `gap_at_least`.
    """

    verdict: Literal["certified", "bounded", "not-certified", "refuted", "unreadable"]
    findings: tuple[Finding, ...]
    json: dict[str, Any]
    steps: int | None = None
    dim: int | None = None
    gap: float | None = None
    threshold: float | None = None
    point: str | None = None
    eps_cert: float | None = None
    gap_induced: float | None = None
    optimum_bound: float | None = None
    best_step: int | None = None
    gap_best: float | None = None
    hint: str | None = None
    gap_at_least: float | None = None
    violation: float = 0.0
    distance: float | None = None
    enclosure: Box | None = field(default=None, compare=False)
    calls: int | None = None
    stop: str | None = None
    text: str = ""
    rows: int | None = None
    reach: float | None = None
    violation_at: str | None = None
    multipliers: list[list[float]] | None = None
    tangent: list[list[float]] | None = None
    better_violation: float = 0.0
    better: Any = field(default=None, compare=False)
    descent: str | None = None
    _names: Sequence[str] | None = field(default=None, compare=False)
    _values: Vector | None = field(default=None, compare=False)
    _page: str = field(default="", compare=False)
    # The rows that were added in Python, which the page lacks.
    _notes: tuple[tuple[str, str], ...] = field(default=(), compare=False)

    def table(self) -> list[dict[str, Any]]:
        """Return a row for each variable, with its `name`, `value`, `lower` and `upper`, as pandas.DataFrame takes.

        Every exact minimizer is proved to lie between `lower` and `upper`. That is no confidence interval: it is about
        the solver's error alone, and the keyword `distance` tightens it. A side that is not proved is infinite, as
        all may be without `distance`, and as all of an LP or a QP are. If there is no answer, the values are NaN.

        If the result says that redundant variables were held, such as one of a full set of dummies, the bounds are
        for those minimizers alone that agree with the answer in these variables.
        """
        count = len(self._names) if self._names else self.dim or 0
        names = self._names or [f"x[{k}]" for k in range(count)]
        values = np.nan if self._values is None else self._values
        columns = (np.broadcast_to(column, count).tolist() for column in (values, *sides(self.enclosure or Box())))
        rows = zip(names, *columns, strict=True)
        return [{"name": name, "value": value, "lower": lower, "upper": upper} for name, value, lower, upper in rows]

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write an HTML page that stands alone, with the verdict, what it rests on, and the variables."""
        if not self._page:
            raise ValueError(f"there is nothing to report:\n{self}")
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise ValueError(f"the report is an HTML page, so end its name in .html, unlike {os.fspath(path)}")
        notes = [*self._notes, ("hint", self.hint)] if self.hint else self._notes
        added = "".join(f"<dt>{label}</dt><dd>{html.escape(words)}</dd>\n" for label, words in notes)
        page = self._page if self.verdict == "refuted" else with_variables(self._page, self._names, self._values)
        before, end, after = page.partition("</dl>")
        # An earlier file of that name stays as it is, unless all of the new one can be written.
        with tempfile.TemporaryDirectory(dir=os.path.dirname(os.path.abspath(path))) as folder:
            Path(folder, "page").write_text(before + added + end + after, "utf-8")
            os.replace(Path(folder, "page"), path)

    def __bool__(self) -> bool:
        """Be true only if certified, so that `assert check(...)` cannot pass by accident."""
        return self.verdict == "certified"

    def __repr__(self) -> str:
        return self.text or self.verdict

    def _repr_html_(self) -> str:
        heading, _, rows = html.escape(repr(self)).partition("\n")
        return f'<pre style="white-space: pre-wrap"><strong>{heading}</strong>\n{rows}</pre>'


def read_result(stdout: bytes, stderr: bytes, code: int, terms: Terms) -> Result:
    """Read a finished run of the program, and pass on the warnings of one that passed.

    RuntimeError means that there was no verdict.
    """
    lines = stdout.splitlines()
    if len(lines) > 1:
        raise RuntimeError(f"check takes one file, but certverify printed {len(lines)} lines")
    report = json.loads(lines[0]) if lines else None
    passed = report is not None and report["verdict"] in ("certified", "bounded")
    if report is None or (passed and code != 0):
        raise RuntimeError(stderr.decode(errors="replace").strip() or f"certverify ended with code {code}")

    findings = tuple(Finding(**_known(Finding, f | {"steps": tuple(f["steps"])})) for f in report["findings"])
    attached = report.pop("python", {})
    better = _unpacked(attached.get("better"))
    fields = report | {
        "findings": findings,
        "json": report,
        "text": report.get("text", "").rstrip("\n"),
        "better": None if better is None else terms.form(better),
        "_names": report.get("names"),
        "_values": _unpacked(attached.get("answer")),
        "_page": attached.get("page", ""),
    }
    if enclosure := report.get("enclosure"):
        fields["enclosure"] = Box(*sides(Box(enclosure["lower"], enclosure["upper"])))
    result = Result(**_known(Result, fields))
    is_unsettled = result.verdict in ("bounded", "not-certified") and result.stop != "time-limit"
    if terms.diagnose and is_unsettled and (diagnosis := terms.diagnose()):
        result = with_hint(result, diagnosis)
    for finding in result.findings if passed else ():
        warnings.warn("; ".join(filter(None, [finding.message, finding.hint])), stacklevel=level_of_caller())
    return result


def with_row(result: Result, label: str, words: str) -> Result:
    """Add a row to the text and the report."""
    return replace(result, text=_with_line(result.text, label, words), _notes=(*result._notes, (label, words)))


def with_finding(result: Result, finding: Finding) -> Result:
    return replace(with_row(result, finding.severity, finding.message), findings=(*result.findings, finding))


def with_hint(result: Result, hint: str) -> Result:
    """Put a hint in the place of the program's general ones: the result's own, and that for a flat direction."""
    general = [result.hint, *(finding.hint for finding in result.findings if finding.code == "flat-direction")]
    findings = tuple(replace(f, hint=None) if f.code == "flat-direction" else f for f in result.findings)
    dropped = [["hint", words] for words in general]
    text = "\n".join(line for line in result.text.split("\n") if line.split(None, 1) not in dropped)
    return replace(result, hint=hint, findings=findings, text=_with_line(text, "hint", hint))


def _with_line(text: str, label: str, words: str) -> str:
    """The text is a heading above a table of two columns. Words may hold a user's names, which must stay text."""
    first_label = re.search(r"(?m)^  \S.*?  +", text)
    width = len(first_label[0]) if first_label else 0
    shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in words)
    return text + "\n" + f"  {label}  ".ljust(width) + shown


def _unpacked(data: str | None) -> Vector | None:
    return np.frombuffer(base64.b64decode(data), "<f8").astype(np.float64) if data else None


def _known(kind: type[Finding | Result], values: dict[str, Any]) -> dict[str, Any]:
    """Leave out the fields that a later certverify may add."""
    return {name: value for name, value in values.items() if name in kind.__dataclass_fields__}


def level_of_caller() -> int:
    """Return the stack level of the user's line. Python shows a warning once for each line that it is blamed on."""
    inside = [Path(frame.filename).parent == Path(__file__).parent for frame in inspect.stack(0)]
    return [*inside, False].index(False)
