"""starfold synth, on a design small enough to go through every tool in seconds."""

import re
import shutil
from pathlib import Path

import pytest

SMALL = [
    "--moduli", "7", "--width", "8", "--height", "8", "--pixel-bits", "2", "--bucket-bits", "4",
]
ICE40_SYNC_WORD = bytes.fromhex("7eaa997e")


def test_bitstream_is_made_even_when_timing_is_missed(starfold):
    result = starfold.json(
        "synth", *SMALL, "--part", "up5k", "--target-mhz", 900, "--out", "a folder", status=1
    )
    assert not result["timing_met"]
    assert 20 < result["fmax_mhz"] < 900
    assert result["parameters"]["INIT_MODULUS_0"] == 7
    # The frame counter alone, with its copies on the way to the packet, has 96 bits.
    assert 96 < result["flip_flops"] < result["logic_cells"] < result["board"]["logic_cells"]
    assert ICE40_SYNC_WORD in (starfold.folder / result["bitstream"]).read_bytes()[:32]

    placed = (starfold.folder / "a folder/harness.route.log").read_text()
    cells = int(re.search(r"ICESTORM_LC: +(\d+)", placed).group(1))
    assert cells > result["logic_cells"], "the harness let synthesis prune the core"


def test_ecp5_gives_area_only_and_says_so(starfold):
    done = starfold.run("synth", *SMALL, "--part", "ecp5", "--json")
    assert "area only" in done.stderr
    assert '"fmax_mhz":null' in done.stdout and '"bitstream":null' in done.stdout
    assert int(re.search(r'"luts":(\d+)', done.stdout).group(1)) > 100


@pytest.mark.parametrize("arguments, words", [
    (["--moduli", "79,83"], ["does not fit", "32 block RAMs", "--bucket-bits"]),
    (["--moduli", "26,32"], ["26", "32"]),
    (["--moduli", "2,3,5,7,11"], ["1 to 4"]),
    (["--bucket-bits", "33"], ["--bucket-bits", "2 to 32"]),
    (["--target-mhz", "0"], ["--target-mhz"]),
    (["--top", "cells", "--aduaf"], ["--top core"]),
    (["--parameter", "FOLD=1"], ["no such parameter", "FOLDS"]),
    (["--moduli", "31", "--aduaf"], ["WITH_ADUAF must", "two folds"]),
])
def test_refusal_names_the_cause(starfold, arguments, words):
    message = starfold.refusal("synth", *arguments)
    assert all(word in message for word in words), message


def test_missing_tool_is_named_with_its_package(starfold, monkeypatch):
    for tool in ("yosys", "nextpnr-ice40"):
        (starfold.folder / tool).symlink_to(shutil.which(tool))
    monkeypatch.setenv("PATH", str(starfold.folder))
    message = starfold.refusal("synth")
    assert "icepack" in message and "apt install fpga-icestorm" in message


def test_file_lists_and_fusesoc_core_name_every_source(starfold):
    rtl = starfold.root / "rtl"
    sources = {path.relative_to(rtl) for path in rtl.glob("*/*.v") if path.parent.name != "fpga"}

    def named(text):
        return set(map(Path, re.findall(r"\w+/\w+\.v\b", text)))

    assert named("".join(path.read_text() for path in rtl.glob("*.f"))) == sources
    assert named((rtl / "starfold.core").read_text()) == sources


def test_a_users_files_are_kept_and_stale_results_are_not(starfold):
    (starfold.folder / "top.v").write_text("mine")
    assert "top.v" in starfold.refusal("synth", *SMALL, "--area-only", "--out", ".")
    assert (starfold.folder / "top.v").read_text() == "mine"

    again = ["synth", *SMALL, "--part", "ecp5", "--out", "out"]
    starfold.run(*again)
    (starfold.folder / "out/board.bin").write_text("an earlier design")
    (starfold.folder / "out/sources/renamed.v").write_text("not Verilog")
    starfold.run(*again)
    assert not (starfold.folder / "out/board.bin").exists()
