#!/usr/bin/env python3
"""overview.py STARFOLD OUT.png: draws the README's picture from one simulated, solved frame."""

import json
import subprocess
import sys
import tempfile
from typing import Any

import matplotlib.pyplot as plt
from astropy.io import fits
from matplotlib.colors import PowerNorm
from scipy.ndimage import maximum_filter

INK = "#e6edf3"
PAPER = "#0d1117"
MARK = "#3fb950"


def solved_frame(starfold: str) -> tuple[Any, list[Any], Any]:
    with tempfile.TemporaryDirectory() as folder:
        folds, frame = f"{folder}/folds.fits", f"{folder}/frame.fits"
        scene = ["--pointing", "83.8,-1.3,0", "-o", folds, "--image-out", frame]
        subprocess.run([starfold, "simulate", *scene], check=True)
        solution = json.loads(subprocess.check_output([starfold, "solve", folds, "--json"]))
        return fits.getdata(frame), [fits.getdata(folds, i) for i in (1, 2)], solution


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    frame, folds, solution = solved_frame(sys.argv[1])
    figure, axes = plt.subplot_mosaic(
        "sar\nsbr", width_ratios=[2.2, 1, 2.2], figsize=(11, 4.9), layout="constrained"
    )
    figure.set_facecolor(PAPER)
    # Stars are widened, or most would vanish at this size.
    sky = maximum_filter(frame, 4)
    axes["s"].imshow(sky, "gray", norm=PowerNorm(0.4, 25, 8000))
    axes["s"].set_title(f"The sky: {frame.size:,} pixels", color=INK)
    for name, fold in zip("ab", folds):
        axes[name].imshow(fold, "magma", norm=PowerNorm(0.35, fold.min(), 60000))
        axes[name].set_title(f"Folded mod {len(fold)}", color=INK)

    stars = solution["stars"]
    axes["r"].imshow(0 * sky, "gray")
    axes["r"].scatter(
        [star["x"] for star in stars],
        [star["y"] for star in stars],
        [2.5 * star["flux"] ** 0.3 for star in stars],
        facecolors="none",
        edgecolors=MARK,
    )
    axes["r"].set_title(f"Recovered from {solution['measurements']:,} numbers", color=INK)
    axes["r"].set_xlabel("ra {ra:.4f}   dec {dec:.4f}".format(**solution), color=MARK)
    for each in axes.values():
        each.set(xticks=[], yticks=[])
        for spine in each.spines.values():
            spine.set_color("#30363d")
    figure.savefig(sys.argv[2], dpi=90)


if __name__ == "__main__":
    main()
