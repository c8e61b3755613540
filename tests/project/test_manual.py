"""The README and the API page say what the library does."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from pp_core.cli import main

ROOT = Path(__file__).parents[2]
API = ROOT / "book/reference/api.md"


@pytest.mark.parametrize(
    "module", ["pp_core", "pp_core.audit", "pp_core.display", "pp_core.papers"]
)
def test_every_public_name_is_documented(module):
    page = API.read_text(encoding="utf-8")
    documented = {*re.findall(rf":: {module}\.(\w+)\n", page), *re.findall(r"`(\w+)`", page)}
    assert set(import_module(module).__all__) <= documented


@pytest.mark.parametrize("page", [ROOT / "README.md", API], ids=["README", "API"])
def test_the_example_runs_and_finds_the_hopf_point(page, tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert "subcritical" in printed
    assert (tmp_path / "quota.png").stat().st_size


def test_the_readmes_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^pp-core (.*)", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert [main(command.split()) for command in commands] == [0] * len(commands)
    assert {"r1.png", "report.html"} < {path.name for path in tmp_path.iterdir()}
