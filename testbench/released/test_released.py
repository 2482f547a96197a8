"""What each release stored still opens, and each name that it offered is still there."""

import json
import shutil
from pathlib import Path

import interface
import numpy as np
import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
assert RELEASES


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, starfold):
    """The release's names. Its files are copied to where the program runs."""
    shutil.copytree(request.param, starfold.folder, dirs_exist_ok=True)
    return json.loads((request.param / "interface.json").read_text())


def test_options_ports_and_registers_remain(starfold, release):
    assert set(release["options"]) <= set(interface.options(starfold.path))
    assert set(release["rtl"]) <= set(interface.rtl_names())


def test_commands_take_its_files_and_print_its_keys(starfold, release):
    for command, keys in release["keys"].items():
        assert set(keys) <= set(interface.keys(starfold.path, command, starfold.folder)), command


def test_its_folds_give_their_attitude(starfold, release):
    solution = starfold.json("solve", "folds.fits")
    assert [solution[key] for key in ("ra", "dec", "roll")] == pytest.approx([83, -5, 30], abs=0.01)


def test_its_sketches_give_their_signal(starfold, release):
    signal = np.loadtxt(starfold.folder / "signal.csv", delimiter=",")
    sketches = [path for path in starfold.folder.glob("*.fits") if path.name != "folds.fits"]
    assert len(sketches) >= 8
    for sketch in sketches:
        starfold.run("sketch", "decode", sketch, "-o", "decoded.npy")
        assert np.load(starfold.folder / "decoded.npy") == pytest.approx(signal, abs=1e-6), sketch


def test_its_journal_gives_its_results(starfold, release):
    stored = json.loads((starfold.folder / "study/results.json").read_text())["rows"]
    merged = starfold.rows("report", "study", "--out", "merged")
    assert [{key: row[key] for key in stored[0]} for row in merged] == stored
