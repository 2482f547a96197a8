"""Turns a proof and the RTL in it into one circuit, with Yosys."""

import re
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from circuit import Circuit, read_ascii
from plan import Proof

HERE = Path(__file__).resolve().parent
RTL = HERE.parent.parent / "rtl/core"
SELECTOR, SELECTOR_BITS = "mutant", 16

# Only the RTL is tidied before flattening, as synthesis would tidy it, so that few mutants fall
# on logic that does nothing. An attribute stops `wreduce` from narrowing a wire that is probed.
ELABORATE = """
read_verilog -defer rtl/*.v
read_verilog -defer -sv -formal -overwrite {macros} {sources}
hierarchy -check -top {top} {parameters}
proc; opt_expr t:$div t:$mod t:$mul
select *starfold_*
setattr -set named 1 w:* w:$* %d
memory -nordff; opt -keepdc -nodffe -nosdff; wreduce -keepdc; opt_clean
select -clear
write_rtlil design.il
"""

# Flattening joins each (* hierconn *) wire of a proof to the signal whose path is its name, so the
# RTL needs no hooks. A name that matches nothing is left undriven, which `check` refuses.
EXPORT = """
read_rtlil design.il
{mutations}
flatten; hierarchy -top {top}; check -assert
select -assert-none t:$assert t:$assume %u t:$cover %u c:$* %i
techmap -map formal/models/statements.v; expose a:statement w:observed
opt_expr -keepdc; opt_merge; opt_clean; wreduce -keepdc; opt_expr -keepdc; opt_clean
techmap; dffunmap; setundef -undriven -anyseq; aigmap
select -assert-none t:$_DFF_N_
write_aiger -ascii -vmap design.map design.aag
"""


@dataclass
class Model:
    circuit: Circuit
    wires: dict[str, dict[int, int]]  # the literal of each bit
    selector: list[int]  # the inputs that switch a mutant on, by its number from 1
    assertions: dict[str, int]  # each is true when it is broken
    assumptions: dict[str, int]  # likewise
    covers: dict[str, int]  # each is true when it is reached


def run_yosys(script: str, folder: Path) -> None:
    if not shutil.which("yosys"):
        sys.exit("yosys is missing; install the package yosys")
    (folder / "script.ys").write_text(script)
    done = subprocess.run(["yosys", "-q", "script.ys"], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{done.stdout}{done.stderr}the model does not build")


def elaborate(proof: Proof, folder: Path, rtl: Path = RTL) -> None:
    """Leaves design.il in an empty folder. Copies keep any spaces in paths away from Yosys."""
    shutil.copytree(HERE, folder / "formal")
    shutil.copytree(rtl, folder / "rtl")
    # In the wiring modules, the proof of each part stands in for the part, which it contains.
    for name in ("starfold_core.v", "starfold_shell.v"):
        path = folder / "rtl" / name
        path.write_text(re.sub(r"\bstarfold_(axil|registers|framer|fold|buckets)(?= #| u_)",
                               r"\1_proof", path.read_text()))
    sources = "formal/models/*.sv formal/*_proof.sv"
    if proof.name != "ram":
        sources += " formal/models/one_word/*.sv"
    settings = proof.parameters.items()
    wide = proof.parameters.get("LANES", 1) > 1  # a macro, as probes cannot stand in a generate
    run_yosys(ELABORATE.format(
        macros="-DWIDE" if wide else "", sources=sources, top=f"{proof.name}_proof",
        parameters=" ".join(f"-chparam {name} {value}" for name, value in settings)), folder)


def export(proof: Proof, folder: Path, mutations: Sequence[str] = ()) -> Model:
    """The model of what `elaborate` left, with these `mutate` commands behind the selector."""
    switched = [f"{command} -ctrl {SELECTOR} {SELECTOR_BITS} {number}"
                for number, command in enumerate(mutations, 1)]
    run_yosys(EXPORT.format(mutations="\n".join(switched), top=f"{proof.name}_proof"), folder)
    circuit, outputs = read_ascii((folder / "design.aag").read_text())
    model = Model(circuit, defaultdict(dict), [], {}, {}, {})
    for line in (folder / "design.map").read_text().splitlines():
        kind, number, bit, name = line.split()
        if kind == "wire":
            model.wires[name][int(bit)] = int(number)
        elif kind == "input" and name == SELECTOR:
            model.selector.insert(int(bit), int(number))
        elif kind == "output":
            literal = model.wires[name][int(bit)] = outputs[int(number)]
            label, _, statement = name.replace("._TECHMAP_REPLACE_", "").rpartition(".")
            inner = label.startswith("dut.")
            # What the proof of a part assumes, the proof of the whole must show.
            if statement == "asserted" or (statement == "assumed" and inner):
                model.assertions[label] = literal
            elif statement == "assumed":
                model.assumptions[label] = literal
            elif statement == "covered" and not inner:
                model.covers[label] = literal
    return model


def build(proof: Proof, folder: Path, rtl: Path = RTL) -> Model:
    elaborate(proof, folder, rtl)
    return export(proof, folder)
