"""Logs as NumPy itself writes and reads them."""

import json
import subprocess

import numpy as np
import pytest

from certverify import check

POINTS, CUTS = np.array([[-0.5, 0], [0.25, 1], [1, 0.5]]), np.array([[-1, 0], [1, 0], [1, 0]])
VALUES = np.abs(POINTS[:, 0])


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, np.float32, lambda a: a.astype(">f8")])
def test_archives(tmp_path, save, form):
    save(log := tmp_path / "log.npz", points=form(POINTS), cuts=CUTS, values=VALUES, productive=[True] * 3)
    assert check(log, "--domain", "box:-1:2").eps_cert == 0.375


def test_savetxt(tmp_path):
    np.savetxt(log := tmp_path / "log.txt", np.column_stack([POINTS, CUTS, VALUES]), header="x0 x1 g0 g1 f")
    assert check(log, "--domain", "box:-1:2").eps_cert == 0.375


def test_pickles_are_refused(tmp_path):
    np.savez(log := tmp_path / "log.npz", points=POINTS.astype(object), cuts=CUTS)
    assert 'array "points"' in check(log, "--domain", "box:-1:2").findings[0].message


def test_numpy_reads_what_convert_writes(tmp_path):
    header = json.dumps({"domain": {"kind": "ball", "radius": 3}, "problem": "δ"})
    np.savez(log := tmp_path / "log.npz", points=POINTS, cuts=CUTS, header=header)
    subprocess.run(["certverify", "convert", log, "-o", out := tmp_path / "out.npz"], check=True)
    with np.load(out) as arrays:
        np.testing.assert_array_equal(arrays["points"], POINTS)
        assert arrays["productive"].tolist() == [True] * 3
        assert json.loads(str(arrays["header"]))["problem"] == "δ"
