"""The questions that ABC answers about a model, or about one of its mutants."""

import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from circuit import FALSE, TRUE, Builder, Circuit, invert, look_up, to_binary
from model import Model


class OutOfTime(Exception):
    pass


@dataclass
class Trace:
    """A run of a model that is part of a larger circuit."""
    model: Model
    circuit: Circuit
    nodes: list[int]  # the circuit's literal for each of the model's nodes
    stimulus: list[list[int]]

    @cached_property
    def clocks(self) -> list[list[int]]:
        """The bit of each of the model's nodes, in each clock."""
        return [[look_up(bits, node) for node in self.nodes]
                for bits in self.circuit.run(self.stimulus)]

    def broken(self) -> list[str]:
        return [name for name, literal in self.model.assertions.items()
                if look_up(self.clocks[-1], literal)]

    def to_vcd(self) -> str:
        wires = {name: bits for name, bits in self.model.wires.items() if "$" not in name}
        lines = ["$timescale 1ns $end", "$scope module proof $end"]
        lines += [f"$var wire {max(bits) + 1} w{code} {name} $end"
                  for code, (name, bits) in enumerate(wires.items())]
        lines += ["$upscope $end", "$enddefinitions $end"]
        for clock, nodes in enumerate(self.clocks):
            lines.append(f"#{clock}")
            for code, bits in enumerate(wires.values()):
                digits = [str(look_up(nodes, bits[bit])) if bit in bits else "x"
                          for bit in range(max(bits), -1, -1)]
                lines.append(f"b{''.join(digits)} w{code}")
        return "\n".join([*lines, f"#{len(self.clocks)}", ""])


def run_abc(circuit: Circuit, output: int, commands: str, seconds: int) -> tuple[str, str]:
    """What ABC prints, and the inputs that make the output true, if it finds any. The limit is
    on processor time, so a busy machine gives the same answers."""
    abc = shutil.which("yosys-abc") or sys.exit("yosys-abc is missing; install the package yosys")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "question.aig").write_bytes(to_binary(circuit, output))
        done = subprocess.run(
            [abc, "-s", "-c", f"read question.aig; {commands}; write_cex -a answer"],
            cwd=folder, capture_output=True, text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds)))
        if done.returncode == -signal.SIGKILL:
            raise OutOfTime
        if done.returncode != 0:
            sys.exit(f"{done.stdout}{done.stderr}yosys-abc failed")
        answer = Path(folder, "answer")
        return done.stdout, answer.read_text() if answer.exists() else ""


class Bench:
    """Copies of a model that share their inputs and their state at power-up."""

    def __init__(self, model: Model, copies: int, spare_latches: int = 0,
                 anywhere: bool = False) -> None:
        self.model = model
        self.starts = [None if anywhere else latch.start for latch in model.circuit.latches]
        self.builder = builder = Builder(model.circuit.inputs + self.starts.count(None),
                                         copies * len(self.starts) + 1 + spare_latches)
        self.inputs = [next(builder.inputs) for _ in range(model.circuit.inputs)]
        self.power_up = [next(builder.inputs) if start is None else start for start in self.starts]
        self.first = invert(next(builder.latches))
        builder.drive(self.first, FALSE)

    def add(self, mutant: int) -> tuple[list[int], list[int]]:
        """A copy's nodes, and its latches, which are left to be driven."""
        inputs = list(self.inputs)
        for bit, index in enumerate(self.model.selector):
            inputs[index] = mutant >> bit & 1
        latches = [next(self.builder.latches) ^ (start or 0) for start in self.starts]
        state = [self.builder.choose(self.first, value, latch) if start is None else latch
                 for latch, start, value in zip(latches, self.starts, self.power_up)]
        return self.builder.copy(self.model.circuit, inputs, state), latches

    def none(self, nodes: list[int], literals: Iterable[int]) -> int:
        return self.builder.none(look_up(nodes, literal) for literal in literals)


def search(model: Model, targets: Iterable[int], clocks: int, seconds: int, mutant: int = 0,
           anywhere: bool = False) -> Trace | None:
    """A run that keeps the assumptions and ends when one of the targets first comes true. It
    starts at power-up and lasts up to so many clocks, or starts anywhere and lasts just so many."""
    bench = Bench(model, 1, clocks if anywhere else 1, anywhere)
    builder = bench.builder
    nodes, latches = bench.add(mutant)
    for latch, original in zip(latches, model.circuit.latches):
        builder.drive(latch, look_up(nodes, original.next))
    so_far = invert(next(builder.latches))
    allowed = builder.both(so_far, bench.none(nodes, model.assumptions.values()))
    missed = bench.none(nodes, targets)
    builder.drive(so_far, builder.both(allowed, missed))
    long_enough = TRUE
    for latch in builder.latches:
        builder.drive(latch, long_enough)
        long_enough = latch

    found = builder.both(long_enough, builder.both(allowed, invert(missed)))
    log, answer = run_abc(builder.circuit, found, f"bmc3 -g -F {clocks}", seconds)
    if "was asserted in frame" in log:
        rows = answer.partition("#")[0].split()[1:]
        return Trace(model, builder.circuit, nodes, [[int(bit) for bit in row] for row in rows])
    if f"No output asserted in {clocks} frames" not in log and "Explored all" not in log:
        sys.exit(f"{log}yosys-abc gave no answer")
    return None


def is_equivalent(model: Model, mutant: int, seconds: int) -> bool:
    """Whether a mutant is shown to give the original's `observed` outputs for all time, under the
    assumptions. The original must have been proved, for its assertions are taken as known."""
    bench = Bench(model, 2)
    builder = bench.builder
    (original, original_latches), (changed, changed_latches) = bench.add(0), bench.add(mutant)
    legal = bench.none(original, [*model.assumptions.values(), *model.assertions.values()])
    # On a clock that cannot occur the mutant follows the original, so that ABC may pair latches.
    for first, second, latch in zip(original_latches, changed_latches, model.circuit.latches):
        value = look_up(original, latch.next)
        builder.drive(first, value)
        builder.drive(second, builder.choose(legal, look_up(changed, latch.next), value))
    same = builder.none(builder.differ(look_up(original, bit), look_up(changed, bit))
                        for bit in model.wires["observed"].values())
    differs = builder.both(builder.both(legal, invert(bench.first)), invert(same))
    try:
        log, _ = run_abc(builder.circuit, differs, "scleanup; lcorr; scorr -F 2; dprove", seconds)
    except OutOfTime:
        return False
    return "Networks are equivalent" in log or "\nUNSATISFIABLE" in log  # if no latch is left
