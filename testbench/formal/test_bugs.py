"""Bugs that only make something fail to happen, or happen too often, break the claim that forbids
them, in a run from power-up. The last tests show that the tools can say no."""

import shutil
from dataclasses import replace

import pytest

from circuit import look_up
from model import RTL, build, elaborate, export
from mutate import Fate, judge
from plan import PROOFS
from prove import check
from solver import is_equivalent, search

LIMIT_S = 30


def proof_of(module):
    return next(proof for proof in PROOFS if module in proof.mutated)


def build_with(folder, module, old, new):
    source = shutil.copytree(RTL, folder / "changed") / f"starfold_{module}.v"
    text = source.read_text()
    assert text.count(old) == 1
    source.write_text(text.replace(old, new))
    return build(proof_of(module), folder / "work", source.parent)


BUGS = {
    "ENABLE ignored": (
        "framer", "admit_q   <= enable_i && room", "admit_q   <= room",
        "opens_if_enabled_and_free"),
    "LATE_SOF raised by a dropped frame's beats": (
        "framer", "skipping_q <= !c_admitted", "skipping_q <= !c_admitted && !c_dropped",
        "late_start_is_exact"),
    "DROP_COUNT never counting": (
        "registers", "drop_count_q + 16'd1", "drop_count_q",
        "reads_its_word"),
    "a write answered OKAY but not stored": (
        "registers", "if (write[COADD]) coadd_o", "if (1'b0) coadd_o",
        "settings_are_as_written"),
}


@pytest.mark.parametrize("bug", BUGS)
def test_a_bug_breaks_its_claim(bug, tmp_path):
    module, old, new, claim = BUGS[bug]
    model = build_with(tmp_path, module, old, new)
    assert check(proof_of(module), model, LIMIT_S)
    trace = search(model, [model.assertions[claim]], proof_of(module).reach, LIMIT_S)
    assert trace and claim in trace.broken()


def inputs_of(model, pins):
    bits = [0] * model.circuit.inputs
    for name, value in pins.items():
        for bit, literal in model.wires[name].items():
            bits[literal // 2 - 1] = value >> bit & 1
    return bits


def test_overflow_never_cleared_breaks_its_claim(tmp_path):
    """It shows in a bank's second packet, too late for a quick search, so the run is given."""
    model = build_with(tmp_path, "buckets", "if (open_i) overflowed_q[!newest_q] <= 1'b0",
                       "if (rst_i) overflowed_q <= 0")
    assert check(proof_of("buckets"), model, LIMIT_S)

    pause = [{"m_tready_i": 1}] * 20
    run = [{"rst_i": 1}, *pause]
    for value in (15, 0, 0):
        run += [{"open_i": 1, "mode_i": 3, "channels_i": 1, "shapes_i": 0x0001_0001_0001_0001},
                {"update_i": 1, "value_i": value, "close_i": 1}, *pause]
    clocks = list(model.circuit.run(inputs_of(model, pins) for pins in run))
    assert not any(look_up(bits, each) for bits in clocks for each in model.assumptions.values())
    assert any(look_up(bits, model.assertions["overflow_is_exact"]) for bits in clocks)


def test_a_bug_beyond_the_first_clocks_fails_the_induction(tmp_path):
    model = build_with(tmp_path, "axil", "(bvalid_o && !bready_i)", "1'b0")
    failure = check(proof_of("axil"), model, LIMIT_S)
    assert "induction" in failure.reason and "answers_on_time" in failure.trace.broken()
    assert " bvalid_o $end" in failure.trace.to_vcd()


def test_a_mutant_that_differs_survives_a_proof_without_claims(tmp_path):
    proof = proof_of("skid")
    elaborate(proof, tmp_path)
    design = (tmp_path / "design.il").read_text()
    gate = design.partition("module \\starfold_skid")[2].split("cell $logic_or ")[1].split()[0]
    model = export(proof, tmp_path, [
        f"mutate -mode inv -module starfold_skid -cell {gate} -port Y -portbit 0"])
    assert is_equivalent(model, 0, LIMIT_S)
    assert judge(proof, model, 1) in (Fate.BROKEN, Fate.UNPROVED)
    assert judge(replace(proof, reach=0), replace(model, assertions={}), 1) == Fate.SURVIVED
