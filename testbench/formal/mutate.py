#!/usr/bin/env python3
"""Measures the proofs by mutants of rtl/core that Yosys draws, each tried on its module's proof."""

import argparse
import re
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from enum import Enum
from pathlib import Path

from model import RTL, Model, elaborate, export, run_yosys
from plan import PROOFS, Proof
from prove import check
from solver import OutOfTime, is_equivalent

LEAST_CAUGHT = 0.95  # of the mutants that are not shown to be equivalent
PROOF_LIMIT_S = 60  # several times what the slowest of these proofs takes
EQUIVALENCE_LIMIT_S = 10


class Fate(Enum):
    BROKEN = "broken"  # an assertion is broken in the first clocks from power-up
    UNPROVED = "unproved"  # the proof fails later: at the induction, or at a cover
    EQUIVALENT = "equivalent"  # the proof passes, and the outputs are the original's
    SURVIVED = "SURVIVED"


def source_lines(proof: Proof) -> int:
    return sum(len((RTL / f"starfold_{module}.v").read_text().splitlines())
               for module in proof.mutated)


def draw(proof: Proof, folder: Path, count: int, seed: int) -> list[str]:
    """Commands for `mutate`. The model has one implied clock, so those of clock pins are void."""
    modules = " ".join(f"*starfold_{module} *starfold_{module}\\*" for module in proof.mutated)
    run_yosys(f"read_rtlil design.il; mutate -list {count} -seed {seed} -o list.ys {modules}",
              folder)
    return [command for command in (folder / "list.ys").read_text().splitlines()
            if not re.search(r"-port (CLK|clk_i) ", command)]


def describe(command: str) -> str:
    """Such as `starfold_skid.v:29.21: $or port A bit 0: const1 (advance)`."""
    option = dict(reversed(re.findall(r" -(\w+) (\S+)", command)))
    cell = re.match(r"\$[a-z_]+|\S+", option["cell"])
    place = re.search(r"starfold_\w+\.v:[1-9]\d*\.\d+", command)
    control = f" by bit {option['ctrlbit']}" if "ctrlbit" in option else ""
    wire = f" ({option['wire']})" if "wire" in option else ""
    return (f"{place[0] if place else option['module']}: {cell[0] if cell else ''} "
            f"port {option['port']} bit {option['portbit']}: {option['mode']}{control}{wire}")


def judge(proof: Proof, model: Model, mutant: int) -> Fate:
    with suppress(OutOfTime):
        if failure := check(proof, model, PROOF_LIMIT_S, mutant):
            return Fate.BROKEN if failure.from_power_up else Fate.UNPROVED
    return Fate.EQUIVALENT if is_equivalent(model, mutant, EQUIVALENCE_LIMIT_S) else Fate.SURVIVED


def measure(proof: Proof, count: int, seed: int) -> Counter[Fate]:
    with tempfile.TemporaryDirectory() as folder:
        elaborate(proof, Path(folder))
        commands = draw(proof, Path(folder), count, seed)
        model = export(proof, Path(folder), commands)
    if failure := check(proof, model, PROOF_LIMIT_S):
        sys.exit(f"{proof} fails without any mutant: {failure.reason}")
    fates: Counter[Fate] = Counter()
    for mutant, command in enumerate(commands, 1):
        fate = judge(proof, model, mutant)
        fates[fate] += 1
        if fate in (Fate.EQUIVALENT, Fate.SURVIVED):
            print(f"  {fate.value:11}{describe(command)}", flush=True)
    return fates


def summary(fates: Counter[Fate]) -> str:
    return ", ".join([f"{fates.total()} mutants",
                      *(f"{fates[fate]} {fate.value.lower()}" for fate in Fate)])


def main() -> int:
    proofs = [proof for proof in PROOFS if proof.mutated]
    names = [proof.name for proof in proofs]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(names)}; or all")
    parser.add_argument("--count", type=int, default=400,
                        help="mutants to draw of the whole core, shared out by lines of source")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"no proof with mutants is named {', '.join(sorted(unknown))}")
    if options.count < 1 or options.seed < 1:
        parser.error("the count and the seed must be at least 1")

    mutants_a_line = options.count / sum(map(source_lines, proofs))
    total: Counter[Fate] = Counter()
    for proof in proofs:
        if proof.name in (options.names or names):
            count = max(1, round(mutants_a_line * source_lines(proof)))
            fates = measure(proof, count, options.seed)
            print(f"{proof.name}: {summary(fates)}", flush=True)
            total += fates
    caught = total[Fate.BROKEN] + total[Fate.UNPROVED]
    distinct = caught + total[Fate.SURVIVED]
    print(f"all: {summary(total)}\ncaught {caught} of the {distinct} that may differ")
    return 0 if caught >= LEAST_CAUGHT * distinct > 0 else 1


if __name__ == "__main__":
    sys.exit(main())
