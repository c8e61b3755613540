"""Each kind of damage, done to a copy of the project, turns the run red."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]


def run(folder, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    command = [sys.executable, "-m", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("file", "original", "damaged", "status"),
    [
        ("examples.py", "8.4289", "8.4289", 0),
        ("examples.py", "8.4289", "8.4298", 1),
        ("models.py", "} - H", "} + H", 1),
    ],
    ids=["untouched", "changed printed value", "wrong sign in a model"],
)
def test_the_audit(tmp_path, file, original, damaged, status):
    shutil.copytree(ROOT / "pp_core", tmp_path / "pp_core")
    path = tmp_path / "pp_core/papers/toaha" / file
    source = path.read_text(encoding="utf-8")
    assert original in source
    path.write_text(source.replace(original, damaged), encoding="utf-8")
    result = run(tmp_path, "pp_core", "verify", "toaha")
    assert result.returncode == status, result.stderr
    assert ("not as recorded" in result.stdout) == bool(status)


def test_the_notebook_check(tmp_path):
    shutil.copy(ROOT / "conftest.py", tmp_path)
    for name in ("untouched", "changed", "stripped"):
        notebook = nbformat.read(ROOT / "book/method.ipynb", as_version=4)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        if name == "changed":
            stored = next(cell for cell in code if cell.outputs).outputs[0].data
            assert "0.24" in stored["text/markdown"]
            stored["text/markdown"] = stored["text/markdown"].replace("0.24", "0.25")
        if name == "stripped":
            for cell in code:
                cell.update(outputs=[], execution_count=None)
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")
    result = run(tmp_path, "pytest", "--nbval", "--nbval-current-env", "-rA")
    red = [line for line in result.stdout.splitlines() if line.startswith(("FAILED", "ERROR"))]
    assert result.returncode == 1
    assert {line.split()[1].partition(".")[0] for line in red} == {"changed", "stripped"}
    assert "PASSED untouched.ipynb" in result.stdout
