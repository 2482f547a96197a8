#!/usr/bin/env python3
"""pack_sky.py CATALOG.csv sky.bin: packs the output of `starfold catalog -o` for embedding."""

import csv
import struct
import sys
from pathlib import Path

UNKNOWN_MOTION = -32768


def pack(row: dict[str, str]) -> bytes:
    ra = round(float(row["ra"]) * 1e5)
    dec = round((float(row["dec"]) + 90) * 1e5)
    mag = round((float(row["mag"]) + 2) * 100)
    motion = [round(float(row[key])) if row[key] else UNKNOWN_MOTION for key in ("pmra", "pmdec")]
    return struct.pack("<Qhh", ra | dec << 26 | mag << 51, *motion)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with open(sys.argv[1], newline="", encoding="utf-8") as source:
        packed = b"".join(pack(row) for row in csv.DictReader(source))
    partial = Path(sys.argv[2] + ".partial")
    partial.write_bytes(packed)
    partial.replace(sys.argv[2])


if __name__ == "__main__":
    main()
