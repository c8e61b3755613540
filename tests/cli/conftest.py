import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from pp_core.cli import main


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run pp-core in an empty folder, but for Toaha's quota model in quota.toml."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "model-format-1.toml", "quota.toml")

    def command(line, *more):
        status = main([*line.split(), *more])
        return Result(status, *capsys.readouterr())

    return command
