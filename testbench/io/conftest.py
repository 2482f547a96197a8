"""The probe: a program that calls the io library directly."""

import json
from pathlib import Path

import pytest


@pytest.fixture
def probe(starfold):
    program = type(starfold)(starfold.folder)
    program.path = str(Path(starfold.path).with_name("io_probe"))
    program.result = lambda *arguments: json.loads(program.run(*arguments).stdout)
    return program
