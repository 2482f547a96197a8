"""Fixtures for the tests that use the program as a user does."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


class Program:
    """The starfold program, run in a scratch folder."""

    def __init__(self, folder):
        self.path = os.environ.get("STARFOLD", str(ROOT / "build/bin/starfold"))
        self.folder = folder
        self.root = ROOT

    def run(self, *arguments, status=0):
        """Runs a command, checks its exit status and returns the finished process."""
        done = subprocess.run(
            [self.path, *map(str, arguments)], cwd=self.folder, capture_output=True, text=True
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def rows(self, *arguments, status=0):
        """The JSON objects that a command prints with --json."""
        output = self.run(*arguments, "--json", status=status).stdout
        return [json.loads(line) for line in output.splitlines()]

    def json(self, *arguments, status=0):
        """The one JSON object that a command prints with --json."""
        (row,) = self.rows(*arguments, status=status)
        return row

    def refusal(self, *arguments):
        """The message with which a command refuses bad input."""
        return self.run(*arguments, status=2).stderr


@pytest.fixture
def starfold(tmp_path):
    return Program(tmp_path)


# Keeps Chromium from calling its maker's services while it shows a local file.
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture
def browse(tmp_path):
    """Gives a page's HTML as it stands once its scripts have run without a complaint."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")

    def show(page):
        flags = ["--headless", "--disable-gpu", "--enable-logging=stderr", *OFFLINE]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        flags += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", page.as_uri()]
        done = subprocess.run(
            [browser, *flags], capture_output=True, text=True, timeout=300, check=True
        )
        shutil.rmtree(tmp_path / "profile", ignore_errors=True)
        assert "CONSOLE" not in done.stderr
        return done.stdout

    return show
