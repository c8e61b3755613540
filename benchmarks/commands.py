"""Wall times of the project's long commands."""

import sys
from functools import partial
from pathlib import Path

from benchmarks.measuring import duration, medians, output, table, verdict


def _row(aim: float, repeats: int, program: str | Path, argument: str) -> tuple[object, ...]:
    (time,) = medians(partial(output, program, argument), repeats=repeats)
    name = f"{Path(program).name} {argument}"
    return name, duration(time), verdict(f"under {aim:g} s", time < aim)


def verify() -> str:
    program = Path(sys.executable).with_name("pp-core")
    return table(("command", "time", "aim"), [_row(30, 3, program, "verify")])


def make() -> str:
    rows = [_row(180, 1, "make", "book"), _row(360, 1, "make", "test")]
    return table(("command", "time", "aim"), rows)
