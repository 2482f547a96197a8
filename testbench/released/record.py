#!/usr/bin/env python3
"""record.py PROGRAM: stores what a release writes and offers, in a folder named for its version."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from interface import keys, options, rtl_names, run

SCHEMES = ["count-sketch", "chaining", "k2", "hybrid", "expander", "gaussian"]
CELLS = ["cells-crt", "cells-rs"]
STUDY = """version = 1
name = "Stored by a release"
trials = 3
methods = ["guided", "aduaf"]

[grid]
noise_e = [50, 800]
"""
# In order, in one folder: the second makes the frame that the third folds.
COMMANDS = [
    "solve folds.fits",
    "simulate --config scene.toml -o new.fits --image-out frame.fits",
    "fold frame.fits --moduli 26,31 --engine rtl -o new.fits",
    "cosim --frames 1 --architecture ideal",
    "design --width 800 --height 800",
    "synth --width 6 --height 6 --moduli 2,3 --area-only",
    "sweep study.toml --out again",
    "report study --out merged",
    "catalog stars.csv --catalog-units degrees --catalog-equinox J2000",
    "sketch encode signal.csv --scheme k2 --sparsity 2 -o new.fits",
    "sketch decode k2.fits -o signal.npy",
    "sketch isometry gaussian.fits",
]


def store_files(program: str, folder: Path) -> None:
    (folder / "scene.toml").write_text(run(program, "simulate --list-settings", folder))
    (folder / "stars.csv").write_text("ra,dec,mag\n101.28717,-16.71611,-1.44\n")
    run(program, "simulate --pointing 83,-5,30 -o folds.fits", folder)

    (folder / "study.toml").write_text(STUDY)
    run(program, "sweep study.toml --out study", folder)
    (folder / "study/report.html").unlink()

    values = {(3, 5): 7, (20, 11): 12}
    rows = [",".join(str(values.get((x, y), 0)) for x in range(24)) for y in range(16)]
    (folder / "signal.csv").write_text("\n".join(rows) + "\n")
    for scheme in SCHEMES + CELLS:
        sizes = "--sparsity 2" + (" --object-size 1 --threshold 4" if scheme in CELLS else "")
        run(program, f"sketch encode signal.csv --scheme {scheme} {sizes} -o {scheme}.fits", folder)


def main(program: str) -> None:
    here = Path(__file__).resolve().parent
    folder = here / run(program, "--version", here).split()[-1]
    folder.mkdir()
    store_files(program, folder)
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(folder, scratch, dirs_exist_ok=True)
        printed = {command: keys(program, command, Path(scratch)) for command in COMMANDS}
    names = {"options": options(program), "keys": printed, "rtl": rtl_names()}
    (folder / "interface.json").write_text(json.dumps(names, indent=1) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(str(Path(sys.argv[1]).resolve()))
