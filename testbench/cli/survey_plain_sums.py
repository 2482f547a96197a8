"""survey_plain_sums.py STARFOLD RATIO FOLDER...

How often the plain sums of real frames solve, with at least RATIO times fewer values than pixels.
Each folder holds one camera's images and a truth.csv of file, fov, ra, dec and roll. Half of the
frames are solved with a calibration on at most six of the others, and then the other way round.
Each is folded by the reference and by the RTL.
"""

import csv
import json
import math
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from PIL import Image

HANDFUL = 6
RIGHT_PX = 2
RIGHT_ROLL_DEG = 0.5
ENGINES = ("reference", "rtl")

Row = dict[str, str]


def run(*command: object) -> list[dict[str, Any]]:
    done = subprocess.run([*map(str, command), "--json"], capture_output=True, text=True)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr)
    return [json.loads(line) for line in done.stdout.splitlines()]


def moduli_for(pixels: int, ratio: float) -> str:
    first = int(math.sqrt(pixels / ratio / 2))
    while pixels < ratio * (first**2 + (first + 1) ** 2):
        first -= 1
    return f"{first},{first + 1}"


def verdict(answer: dict[str, Any], truth: Row, width: int) -> str:
    if not answer["solved"]:
        return "unsolved"
    east = (answer["ra"] - float(truth["ra"]) + 180) % 360 - 180
    north = answer["dec"] - float(truth["dec"])
    off_deg = math.hypot(east * math.cos(math.radians(answer["dec"])), north)
    roll_deg = abs((answer["roll"] - float(truth["roll"]) + 180) % 360 - 180)
    right = off_deg * width / float(truth["fov"]) < RIGHT_PX and roll_deg < RIGHT_ROLL_DEG
    return "right" if right else "wrong"


def survey(starfold: str, ratio: float, folder: Path, work: Path) -> str:
    rows = list(csv.DictReader((folder / "truth.csv").read_text().splitlines()))
    with Image.open(folder / rows[0]["file"]) as image:
        width, height = image.size
    moduli = moduli_for(width * height, ratio)
    counts: Counter[tuple[str, str]] = Counter()
    for half in (0, 1):
        camera = work / f"{folder.name}-{half}.fits"
        given = [folder / row["file"] for row in rows[half::2][:HANDFUL]]
        run(starfold, "calibrate", *given, "--fov", f"{float(rows[0]['fov']):.3g}", "-o", camera)
        others = rows[1 - half::2]
        for engine in ENGINES:
            folds = [work / f"{i}.fits" for i in range(len(others))]
            for row, path in zip(others, folds):
                frame = folder / row["file"]
                run(starfold, "fold", frame, "--moduli", moduli, "--engine", engine, "-o", path)
            answers = run(starfold, "solve", *folds, "--camera", camera)
            counts.update((engine, verdict(a, row, width)) for a, row in zip(answers, others))
    cells = [
        " / ".join(str(counts[engine, kind]) for kind in ("right", "wrong", "unsolved"))
        for engine in ENGINES
    ]
    return f"| {folder.name} | {moduli} | {' | '.join(cells)} |"


def main() -> None:
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    print("| camera | moduli | right / wrong / unsolved | through the RTL |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as work:
        for folder in sys.argv[3:]:
            print(survey(sys.argv[1], float(sys.argv[2]), Path(folder), Path(work)), flush=True)


if __name__ == "__main__":
    main()
