#!/usr/bin/env python3
"""Proves the assertions of NAME_proof.sv for all time, by induction, and reaches its covers."""

import argparse
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from model import Model, build
from plan import PROOFS, Proof
from solver import OutOfTime, Trace, search

LIMIT_S = 900  # for each question; the slowest takes a small part of it


@dataclass
class Failure:
    reason: str
    trace: Trace | None = None
    from_power_up: bool = False


def check(proof: Proof, model: Model, seconds: int, mutant: int = 0) -> Failure | None:
    """The cheapest questions come first."""
    assertions = model.assertions.values()
    if trace := search(model, assertions, proof.depth, seconds, mutant):
        return Failure("an assertion is broken", trace, from_power_up=True)
    if trace := search(model, assertions, proof.depth + 1, seconds, mutant, anywhere=True):
        return Failure("the induction does not close", trace)
    for name, cover in model.covers.items() if proof.reach else []:
        if not search(model, [cover], proof.reach, seconds, mutant):
            return Failure(f"not reached: {name}")
    return None


def prove(proof: Proof) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        model = build(proof, Path(folder))
    try:
        failure = check(proof, model, LIMIT_S)
    except OutOfTime:
        failure = Failure(f"no answer in {LIMIT_S} s")
    if not model.assertions or not model.covers:
        failure = Failure("it needs both assertions and covers")
    if not failure:
        covers = f", covers reached: {len(model.covers)}" if proof.reach else ""
        print(f"{proof}: assertions proved: {len(model.assertions)}{covers}", flush=True)
        return True
    print(f"{proof}: FAILED: {failure.reason}", flush=True)
    if failure.trace:
        path = Path(f"{proof}.vcd".replace(" ", "_")).resolve()
        path.write_text(failure.trace.to_vcd())
        print(f"  at {', '.join(failure.trace.broken())}\n  the waveform is in {path}")
    return False


def main() -> int:
    names = list(dict.fromkeys(proof.name for proof in PROOFS))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(names)}; or all")
    parser.add_argument("--slow", action="store_true", help="the larger sizes instead")
    options = parser.parse_args()
    chosen = [proof for proof in PROOFS
              if proof.name in (options.names or names) and proof.slow == options.slow]
    if missing := set(options.names) - {proof.name for proof in chosen}:
        parser.error(f"no {'slow ' * options.slow}proof is named {', '.join(sorted(missing))}")
    return 0 if all([prove(proof) for proof in chosen]) else 1


if __name__ == "__main__":
    sys.exit(main())
