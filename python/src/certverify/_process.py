"""Run the program: tell it who calls, answer its questions, show progress, and end it if Python is interrupted."""

import contextlib
import json
import os
import queue
import subprocess
import tempfile
import threading
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import IO

import numpy as np

from ._answers import Oracle
from ._numbers import Vector, encoded
from ._program import program
from ._progress import PERIOD, Progress
from ._result import Result, Terms, level_of_caller, read_result

# How a question starts once an answer has come in MessagePack: a map of one key, "x", to a bin32.
BINARY_QUESTION = b"\x81\xa1x\xc6"
# How the lines start that need no answer: one with words for the progress line, and one with a warning.
NOTE = b"note"
WARNING = b"warn"
# The seconds that an interrupted program gets to end by itself, and those if it has an output to finish or remove.
PATIENCE = 0.5
PATIENCE_FOR_OUTPUT = 30.0
# A variable of the environment has a limited size.
LONGEST_LINE = 2000

# A question's point, a note, a warning, or the rest of the output.
Message = Vector | str | UserWarning | bytes


def run(
    words: list[str],
    title: str,
    terms: Terms,
    *,
    progress: bool | None,
    has_file: bool = False,
    inputs: Mapping[str, bytes] | None = None,
    oracle: Oracle | None = None,
) -> Result:
    """Run a command with --json among its words. RuntimeError means that there was no verdict.

    With `inputs`, it runs in a temporary folder that holds them, so that its messages show only their bare names.
    """
    caller = {
        "pid": os.getpid(),
        "title": title[:LONGEST_LINE],
        "objective": terms.objective[:LONGEST_LINE],
        "has_file": has_file,
        "ours": terms.ours,
    }
    meter = Progress(title, progress)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as errors:
        for name, data in (inputs or {}).items():
            Path(folder, name).write_bytes(data)
        process = subprocess.Popen(
            [program(), *words],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=folder if inputs else None,
            env=os.environ | {"CERTVERIFY_CALLER": json.dumps(caller)},
            start_new_session=True,  # Ctrl-C must reach it only once, through us: a second signal ends it unsaved.
        )
        try:
            printed = _converse(process, oracle, meter)
            process.wait()
        finally:
            _end(process, PATIENCE_FOR_OUTPUT if any(word.startswith("--output=") for word in words) else PATIENCE)
            meter.clear()
        errors.seek(0)
        return read_result(printed, errors.read(), process.returncode, terms)


def _converse(process: "subprocess.Popen[bytes]", oracle: Oracle | None, meter: Progress) -> bytes:
    """Answer questions until the program prints something else, and return that.

    Another thread reads, so that this one can draw the line and take an interrupt, on any system.
    """
    assert process.stdin is not None
    messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(process.stdout, messages), daemon=True).start()
    calls = 0
    while True:
        meter.show(calls)
        try:
            message = messages.get(timeout=PERIOD)
        except queue.Empty:
            continue
        if isinstance(message, bytes):
            return message
        if isinstance(message, str):
            meter.note = message
            continue
        if isinstance(message, UserWarning):
            warnings.warn(message, stacklevel=level_of_caller())
            continue
        assert oracle is not None
        with np.errstate(all="ignore"):  # The program may well ask where the function overflows.
            answer = encoded(oracle(message).record())
        calls += 1
        with contextlib.suppress(OSError):  # The program has ended, and has said why.
            process.stdin.write(answer)
            process.stdin.flush()


def _listen(output: IO[bytes], messages: "queue.SimpleQueue[Message]") -> None:
    """Pass on each question, note and warning, and at last whatever else was printed."""
    rest = b""
    try:
        with output, contextlib.suppress(ValueError):  # A program that is ended may stop within a question.
            while not rest and (start := output.read(len(BINARY_QUESTION))):
                if start == BINARY_QUESTION:
                    messages.put(_binary_point(output))
                elif start == b'{"x"':
                    messages.put(np.array(json.loads(start + output.readline())["x"], np.float64))
                elif start == NOTE:
                    messages.put(output.readline().decode().rstrip())
                elif start == WARNING:
                    messages.put(UserWarning(output.readline().decode().strip()))
                else:
                    rest = start + output.read()
    finally:
        messages.put(rest)


def _binary_point(output: IO[bytes]) -> Vector:
    size = int.from_bytes(output.read(4), "big")
    data = output.read(size)
    if not data or len(data) < size:
        raise ValueError("the question is cut short")
    return np.frombuffer(data, "<f8").astype(np.float64)


def _end(process: "subprocess.Popen[bytes]", patience: float) -> None:
    """Ask the program to end, which lets it write the steps so far. Kill it if it is slow, or at a second Ctrl-C."""
    assert process.stdin is not None
    try:
        if os.name == "posix":  # Elsewhere this would kill it, and the end of its input has to do.
            process.terminate()
        with contextlib.suppress(OSError):
            process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(patience)
    finally:
        process.kill()
        process.wait()
