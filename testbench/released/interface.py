"""Lists the names that users' scripts and designs may rely on."""

import json
import re
import subprocess
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parents[2]
MODULES = ["starfold_core", "starfold_sketch", "starfold_board", "starfold_buckets"]


def run(program: str, command: str, folder: Path) -> str:
    """The standard output of a command that must succeed."""
    done = subprocess.run([program, *command.split()], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"starfold {command}: {done.stderr}")
    return done.stdout


def options(program: str, command: str = "") -> list[str]:
    """Each command and option, as "sketch decode --method"."""
    text = run(program, f"{command} --help", ROOT)
    groups = re.findall(r"^  (-[-\w,]+)", text, re.MULTILINE)
    found = [f"{command} {name}".strip() for group in groups for name in group.split(",")]
    for inner in re.findall(r"^  (\w+)", text.partition("Commands:")[2], re.MULTILINE):
        found += options(program, f"{command} {inner}".strip())
    return found


def paths(value: object, prefix: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from paths(inner, prefix)


def keys(program: str, command: str, folder: Path) -> list[str]:
    """The JSON keys that a command prints, as "stars.flux"."""
    lines = run(program, f"{command} --json", folder).splitlines()
    return sorted(set(paths([json.loads(line) for line in lines])))


def rtl_names() -> list[str]:
    """The public modules' parameters and ports, and the register headers' definitions."""
    found = []
    for module in MODULES:
        (source,) = ROOT.glob(f"rtl/*/{module}.v")
        header = re.sub(r"//.*|\[.*?\]", "", source.read_text()).partition("\n);")[0]
        pattern = r"\b(parameter|input|output)(?:\s+(?:integer|wire|reg))?\s+(\w+)"
        found += [f"{module} {kind} {name}" for kind, name in re.findall(pattern, header)]
    for source in sorted(ROOT.glob("rtl/include/*.h")):
        found += re.findall(r"^#define (\w+ 0x\w+|\w+ \d+\w*)", source.read_text(), re.MULTILINE)
    return found
