"""Progress and interrupts."""

import _thread
import os
import re
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from certverify import _progress, certify, certify_lp, check

posix = pytest.mark.skipif(os.name != "posix", reason="the stand-in for the program is a shell script")
ROUTES = [
    lambda **options: certify(bowl, [1, 1], eps=1, **options),
    lambda **options: certify_lp([1], [0], eps=1, **options),
    lambda **options: check("missing.msgpack", **options),
]


def bowl(x):
    return np.sum((x - 1) ** 2), 2 * (x - 1)


@pytest.mark.parametrize("route", ROUTES)
def test_progress_shows_where_it_is_watched_or_wanted(route, capsys, monkeypatch):
    def shows(**options):
        route(**options)
        line = capsys.readouterr().err
        assert not line or line.endswith(" \r")
        return "certverify: " in line

    monkeypatch.setattr(_progress, "DELAY", 0)
    assert shows(progress=True)
    assert not shows()
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    assert shows()
    assert not shows(progress=False)
    monkeypatch.setattr(_progress, "DELAY", 1000)
    assert not shows()


@posix
@pytest.mark.parametrize("route", ROUTES)
def test_an_interrupt_of_python_alone_ends_a_program_that_is_deaf_to_it(route, tmp_path, monkeypatch, capsys):
    pid = tmp_path / "pid"
    program = tmp_path / "busy"
    program.write_text(f"#!/bin/sh\ntrap '' TERM\necho $$ > {pid}.new\nmv {pid}.new {pid}\nexec sleep 600\n")
    program.chmod(0o755)
    monkeypatch.setenv("CERTVERIFY", str(program))
    shown = []

    def interrupt():
        while not pid.exists() or "".join(shown).count("certverify: ") < 2:  # The line is drawn again meanwhile.
            time.sleep(0.01)
            shown.append(capsys.readouterr().err)
        _thread.interrupt_main()  # As a notebook may: no signal breaks into a blocked read.

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        route(progress=True)
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_interrupt_keeps_the_steps_so_far(path: Path):
    calls = []

    def interrupted(x):
        calls.append(x)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return bowl(x)

    with pytest.raises(KeyboardInterrupt):
        certify(interrupted, [0, 3], path=path)
    assert check(path).steps in (1, 2)


def test_a_time_limit_is_a_number_of_seconds():
    assert certify(bowl, [1, 1], eps=1, time_limit=np.inf)
    assert certify(bowl, [1, 1], eps=1, time_limit=1e30)
    for wrong in (-1, "30s"):
        with pytest.raises(ValueError, match="time_limit must be a number of seconds"):
            certify(bowl, [1, 1], time_limit=wrong)


def test_progress_shows_how_much_better_the_best_point_is(capsys, monkeypatch):
    draw = _progress.Progress.show

    def draw_at_once(meter, calls):
        meter._due = 0
        draw(meter, calls)

    monkeypatch.setattr(_progress.Progress, "show", draw_at_once)
    assert certify(bowl, [1, 3.2], eps=1e-6, progress=True).stop == "disproved"
    gains = [float(gain) for gain in re.findall(r"gap at least ([^,]+), bowl", capsys.readouterr().err)]
    assert 4.84 / 2 <= gains[-1] <= 4.84


@pytest.fixture(autouse=True)
def _heed_interrupts():
    """A shell starts a background job with SIGINT ignored, and a test of an interrupt would then wait for ever."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
