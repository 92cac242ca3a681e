"""Times each way to certify an answer beside the fit or solve that gave it, and again at ten times the size.

It prints a table of docs/performance.md. Times are CPU seconds, of Python and the program together. Memory is the
program's largest resident size, which is read from Linux's /proc.
"""

import argparse
import multiprocessing
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from certify_cases import CASES

# A process must be made with these set, for the libraries to read them. Idle threads would add to the CPU time.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
POLL_SECONDS = 0.01


class Measurement(NamedTuple):
    size: str
    solve_seconds: float
    certify_seconds: float
    megabytes: float
    verdict: str

    def cells(self) -> str:
        memory = f"{self.megabytes:.0f} MB" if self.megabytes else ""
        ours = f"{self.certify_seconds:.2f} s" + ("" if self.verdict == "certified" else f" ({self.verdict})")
        return f"{self.size} | {self.solve_seconds:.2f} s | {ours} | {memory}"


def cpu_seconds() -> float:
    """Return the user and system time of this process and of its children that have ended."""
    return sum(os.times()[:4])


def children_megabytes() -> Iterator[float]:
    """Yield each child's peak so far. What a child reports as it ends would count this process's memory too."""
    pid = os.getpid()
    with suppress(OSError):  # There is no /proc, or the child has ended.
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            status = dict(line.split(":", 1) for line in Path(f"/proc/{child}/status").read_text().splitlines())
            if "VmHWM" in status and Path(f"/proc/{child}/exe").readlink() != Path("/proc/self/exe").readlink():
                yield int(status["VmHWM"].split()[0]) / 1024


@contextmanager
def watching_memory() -> Iterator[list[float]]:
    """Give a list that fills with the children's peaks."""
    peaks = [0.0]
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(POLL_SECONDS):
            peaks.extend(children_megabytes())

    threading.Thread(target=watch).start()
    try:
        yield peaks
    finally:
        ended.set()


def measure(name: str, scale: int) -> Measurement:
    case = CASES[name](scale)
    start = cpu_seconds()
    answer = case.solve()
    solved = cpu_seconds()
    with watching_memory() as peaks:
        result = case.certify(answer)
    return Measurement(case.size, solved - start, cpu_seconds() - solved, max(peaks), result.verdict)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES), help="the cases to run")
    parser.add_argument("--growth", type=int, default=10, help="how many times as large the second run is")
    arguments = parser.parse_args()
    os.environ.update(ONE_THREAD)

    print("| case | size | fit or solve | ours | memory | larger | fit or solve | ours | memory |")
    print("|---" + "|--:" * 8 + "|")
    with multiprocessing.get_context("spawn").Pool(1) as worker:
        for name in arguments.only:
            cells = [worker.apply(measure, (name, scale)).cells() for scale in (1, arguments.growth)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
