"""The tests run on an installed package, each in an empty folder."""

import json
import os
import subprocess
import sysconfig
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
SCRIPTS = Path(sysconfig.get_path("scripts"))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def scripts():
    """The folder of the commands that the package has installed."""
    return SCRIPTS


@pytest.fixture
def command():
    """Runs the command that `UNFOLD` names, or else the package's own."""
    program = os.environ.get("UNFOLD", SCRIPTS / "unfold")
    return lambda *words: subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False)


@pytest.fixture
def command_json(command):
    return lambda *words: json.loads(command(*words, "--json").stdout)
