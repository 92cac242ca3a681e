"""A line on standard error that shows that the program is at work."""

import shutil
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

# Quick work stays silent.
DELAY = 1.0
# A notebook sends each change to the browser, so the line is drawn no more often than this.
PERIOD = 0.2

T = TypeVar("T")


class Progress:
    """With `wanted` None, the line shows only on a terminal or in a notebook, and after a delay.

    Attributes:
        note: What the program has found so far, such as ", gap at least 0.01".
    """

    def __init__(self, title: str, wanted: bool | None) -> None:
        self._title = "".join(letter if letter.isprintable() else "?" for letter in title[:40])
        self._start = time.monotonic()
        self._shows = sys.stderr is not None and (_is_watched() if wanted is None else wanted)
        self._due = 0.0 if wanted else DELAY
        self._width = 0
        self.note = ""

    def show(self, calls: int) -> None:
        seconds = time.monotonic() - self._start
        if not self._shows or seconds < self._due:
            return
        self._due = seconds + PERIOD
        count = f"{calls:,} evaluation{'' if calls == 1 else 's'}, " if calls else ""
        line = f"certverify: {count}{seconds:.0f} s{self.note}, {self._title}"
        # A carriage return cannot reach the start of a line that wraps.
        line = line[: shutil.get_terminal_size().columns - 1]
        self._width = max(self._width, len(line))
        print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)


def with_progress(work: Callable[[threading.Event], T], meter: Progress) -> T:
    """Do work in another thread, so that this one can draw the line and take an interrupt during native code.

    The event tells the work that nobody waits for it any longer.
    """
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(1)
    try:
        future = pool.submit(work, abandoned)
        while not future.done():
            meter.show(0)
            wait([future], PERIOD)
        return future.result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False)
        meter.clear()


def _is_watched() -> bool:
    is_terminal = getattr(sys.stderr, "isatty", bool)()
    return is_terminal or "ipykernel" in sys.modules
