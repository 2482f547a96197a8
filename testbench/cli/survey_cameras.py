#!/usr/bin/env python3
"""Solves random pointings of each synthetic camera, and prints the counts as a table."""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from synthetic_camera import (
    CAMERAS,
    Camera,
    expose,
    is_right,
    normalised_error,
    random_pointing,
    save,
    true_fov,
)


def survey(program: str, camera: Camera, frames: int, seed: int, options: list[str]) -> str:
    rng = np.random.default_rng(seed)
    pointings = [random_pointing(rng) for _ in range(frames)]
    with tempfile.TemporaryDirectory() as folder:
        paths = [
            str(save(camera, expose(camera, pointing, seed + i), Path(folder) / str(i)))
            for i, pointing in enumerate(pointings)
        ]
        # Every camera is given a field of view that is 3% off, unless the options give one.
        field = ["--fov", str(true_fov(camera) * rng.choice([0.97, 1.03]))]
        command = [program, "solve", *paths, "--json", *options]
        command += [] if "--fov" in options else field
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode > 1:
        raise SystemExit(done.stderr)
    results = [json.loads(line) for line in done.stdout.splitlines()]
    solved = sum(result["solved"] for result in results)
    right = sum(is_right(r, camera, p) for r, p in zip(results, pointings, strict=True))
    milliseconds = 1e3 * statistics.median(result["seconds"] for result in results)
    errors = [normalised_error(r, p) for r, p in zip(results, pointings) if r["solved"]]
    honesty = f"{statistics.mean(errors):.1f}" if errors else ""
    return f"{right} | {solved - right} | {frames - solved} | {honesty} | {milliseconds:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to solve.")
    parser.add_argument("program")
    parser.add_argument("--frames", type=int, default=20, help="for a camera of one megapixel")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--cameras", default=",".join(CAMERAS))
    arguments, options = parser.parse_known_args()
    print("| camera | right | wrong | unsolved | mean normalised error | median ms |")
    print("|---|---|---|---|---|---|")
    for number, (name, camera) in enumerate(CAMERAS.items()):
        if name in arguments.cameras.split(","):
            frames = max(2, int(arguments.frames * min(1, 1e6 / camera.width / camera.height)))
            row = survey(arguments.program, camera, frames, arguments.seed + number, options)
            print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
