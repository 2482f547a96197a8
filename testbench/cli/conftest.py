"""A browser for the tests of the commands' pages."""

import os
import shutil
import subprocess

import pytest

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
        assert "CONSOLE" not in done.stderr
        return done.stdout

    return show
