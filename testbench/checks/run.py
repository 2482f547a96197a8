#!/usr/bin/env python3
"""The slow checks of the core and of its benches: mutations, coverage and the netlist."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import icarus
from icarus import HERE, ROOT

CORE = ROOT / "rtl/core"
# Lines can only go unreached when logic is added without a test; toggles are only reported, since
# a counter's high bits take too long to move.
LEAST_LINE_COVERAGE = 0.98


def build_program(build: Path, target: str) -> Path:
    command = ["cmake", "--build", str(build), "--target", target]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{done.stdout}{done.stderr}{target} does not build; has ./run test passed?")
    return build / "bin" / target


def first_failure(build: Path, wide: bool) -> str | None:
    """The name of the first bench that the RTL in the mutant's folder fails."""
    program = build_program(build, "mutant_wide" if wide else "mutant_single")
    done = subprocess.run([program, "--abort"], capture_output=True, text=True)
    if done.returncode == 0:
        return None
    title = re.search(r"^-{20,}\n(.*?)\n-{20,}", done.stdout, re.MULTILINE | re.DOTALL)
    if not title:
        sys.exit(f"{done.stdout}{done.stderr}{program} ended without naming a failed bench")
    return " ".join(title[1].split())


def try_mutation(build: Path, folder: Path, mutation: dict[str, Any]) -> bool:
    source = folder / f"starfold_{mutation['module']}.v"
    original = source.read_text()
    if original.count(mutation["old"]) != 1:
        print(f"STALE     {mutation['name']}: its text is not in {source.name} exactly once")
        return False
    source.write_text(original.replace(mutation["old"], mutation["new"]))
    bench = first_failure(build, mutation.get("wide", False))
    source.write_text(original)
    print(f"caught    {mutation['name']}: {bench}" if bench else f"SURVIVED  {mutation['name']}")
    return bench is not None


def check_mutations(build: Path, wanted: str) -> bool:
    folder = build / "testbench/systemc/mutant/rtl/core"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(CORE, folder, copy_function=shutil.copy)
    for wide in (False, True):
        if bench := first_failure(build, wide):
            sys.exit(f"the RTL fails without any mutation: {bench}")
    listed = tomllib.loads((HERE / "mutations.toml").read_text())["mutations"]
    chosen = [each for each in listed if wanted in each["name"]]
    results = [try_mutation(build, folder, each) for each in chosen]
    print(f"{sum(results)} of {len(results)} mutations caught")
    return bool(results) and all(results)


def read_coverage(folder: Path) -> dict[tuple[str, str, int, str], int]:
    """The hits of each (kind, file, line, detail), over all builds, instances and benches."""
    counts: dict[str, int] = defaultdict(int)
    for path in folder.glob("*.dat"):
        for line in path.read_text().splitlines():
            if line.startswith("C '"):
                key, count = line[3:].rsplit("' ", 1)
                counts[key] += int(count)
    hits: dict[tuple[str, str, int, str], int] = defaultdict(int)
    for key, total in counts.items():
        fields = dict(field.split("\x02") for field in key.split("\x01")[1:])
        kind = "toggle" if fields["page"].startswith("v_toggle") else "line"
        hits[kind, Path(fields["f"]).name, int(fields["l"]), fields["o"]] += total
    return hits


def check_coverage(build: Path) -> bool:
    program = build_program(build, "covered_core")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        hits = read_coverage(Path(folder))

    def share(kind: str, file: str | None) -> tuple[int, int]:
        counts = [n for key, n in hits.items() if key[0] == kind and file in (None, key[1])]
        return sum(n > 0 for n in counts), len(counts)

    print(f"{'':26}{'lines and branches':>20}{'toggles':>20}")
    for file in [*sorted({key[1] for key in hits}), None]:
        shares = [share(kind, file) for kind in ("line", "toggle")]
        cells = [f"{hit}/{of} {hit / of:6.1%}" if of else "-" for hit, of in shares]
        print(f"{file or 'all':26}{cells[0]:>20}{cells[1]:>20}")
    missed = build / "coverage-missed.txt"
    missed.write_text("".join(f"{file}:{line}: {kind} {detail}\n"
                              for (kind, file, line, detail), n in sorted(hits.items()) if n == 0))
    print(f"what was never reached is listed in {missed}")
    hit, of = share("line", None)
    return hit >= LEAST_LINE_COVERAGE * of > 0


def check_netlist(pixels_per_clock: int) -> bool:
    yosys = shutil.which("yosys") or sys.exit("yosys is missing; install the package yosys")
    cells = Path(yosys).resolve().parent.parent / "share/yosys/ice40/cells_sim.v"
    with tempfile.TemporaryDirectory() as folder:
        script = (f"chparam -set PIXELS_PER_CLOCK {pixels_per_clock} starfold_core; "
                  "synth_ice40 -top starfold_core; splitnets; write_verilog -noattr netlist.v")
        sources = sorted(CORE.glob("*.v"))
        subprocess.run([yosys, "-q", "-p", script, *sources], cwd=folder, check=True)
        options = ["-g2012", "-DNETLIST", "-DNO_ICE40_DEFAULT_ASSIGNMENTS"]
        output = icarus.simulate([Path(folder, "netlist.v"), cells], Path(folder), options,
                                 PIXELS_PER_CLOCK=pixels_per_clock, FRAMES=1,
                                 WIDTH=70, HEIGHT=37, FIRST=26, SECOND=31)
    print(f"iCE40 netlist, {pixels_per_clock} px a clock: {output.strip()}")
    return output.startswith("PASS")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["mutations", "coverage", "netlist"])
    parser.add_argument("--match", default="", help="try only mutations with this in their name")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="CMake's folder")
    options = parser.parse_args()
    build = options.build.resolve()
    checks: dict[str, Callable[[], bool]] = {
        "mutations": lambda: check_mutations(build, options.match),
        "coverage": lambda: check_coverage(build),
        "netlist": lambda: all([check_netlist(1), check_netlist(4)]),
    }
    failed = []
    for name in [options.only] if options.only else checks:
        print(f"\n== {name}", flush=True)
        if not checks[name]():
            failed.append(name)
    print(f"\nFAILED: {', '.join(failed)}" if failed else "\nAll passed.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
