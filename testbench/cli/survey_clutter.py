#!/usr/bin/env python3
"""Solves frames with each kind of clutter, and prints the counts as a table."""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from synthetic_camera import Camera, save
from synthetic_clutter import KINDS, cluttered, verdict

VERDICTS = ("right", "wrong", "unsolved")


def survey(program: str, kind: str, seeds: range, options: list[str]) -> Counter[str]:
    frames = [cluttered(kind, seed) for seed in seeds]
    with tempfile.TemporaryDirectory() as folder:
        paths = [save(f.camera, f.pixels, Path(folder) / str(i)) for i, f in enumerate(frames)]
        command = [program, "solve", *map(str, paths), "--fov", str(Camera.fov), "--json", *options]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    results = map(json.loads, done.stdout.splitlines())
    return Counter(verdict(result, frame) for result, frame in zip(results, frames, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to solve.")
    parser.add_argument("program")
    parser.add_argument("--frames", type=int, default=30, help="of each kind")
    parser.add_argument("--seed", type=int, default=5000, help="of the first frame")
    parser.add_argument("--kinds", default=",".join(KINDS))
    arguments, options = parser.parse_known_args()
    seeds = range(arguments.seed, arguments.seed + arguments.frames)

    def print_row(name: str, counts: Counter[str]) -> None:
        print("|", " | ".join([name, *(str(counts[each]) for each in VERDICTS)]), "|", flush=True)

    print(f"| kind | {' | '.join(VERDICTS)} |\n|---|---|---|---|")
    total: Counter[str] = Counter()
    for kind in arguments.kinds.split(","):
        counts = survey(arguments.program, kind, seeds, options)
        print_row(kind, counts)
        total += counts
    print_row("all", total)


if __name__ == "__main__":
    main()
