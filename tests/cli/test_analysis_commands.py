"""By hand, quota.toml's equilibria solve 0.002 x^2 - 0.054 x + 0.1 + H = 0."""

import csv
import math
import subprocess
import sys
from pathlib import Path

import pytest

LINE = "[domain]\nx = [-inf, inf]\n"


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_equilibria_follow_the_contract(run):
    lower, upper = run("equilibria quota.toml --json --set H=0.24").json["equilibria"][-2:]
    assert lower["state"] == pytest.approx({"x": 10, "y": 0.6})
    assert lower["eigenvalues"] == [pytest.approx([0, s * 0.14**0.5]) for s in (1, -1)]
    assert upper["state"]["x"] == pytest.approx(17)
    assert (lower["stable"], upper["stable"]) == (False, False)


@pytest.mark.parametrize(
    "words",
    [
        "quota.toml --set H=0.26 α=1",
        "--set c=1/10 H=.26 quota.toml",
        "quota.toml --set H=0.1,c=0.1 --set H=2.6e-1",
        "quota.toml --preset heavy",
        "toaha --preset example1 --set H=0.26",
    ],
)
def test_ways_to_choose_a_model_and_its_values(run, words):
    found = run(f"equilibria --json {words}").json["equilibria"]
    assert [point["state"]["x"] for point in found] == pytest.approx([12, 15])


def test_no_equilibrium_is_a_result(run):
    result = run("equilibria quota.toml --set H=1 --plot e.png --csv e.csv")
    assert (result.status, rows_of("e.csv")) == (0, [])
    assert "No equilibrium" in result.out


@pytest.mark.parametrize("model", ["quota.toml", "khan1998"])
def test_equilibria_as_csv_and_figure(run, model):
    found = run(f"equilibria {model} --json --csv e.csv --plot e.svg").json["equilibria"]
    last = rows_of("e.csv")[-1]
    assert {name: float(last[name]) for name in found[-1]["state"]} == found[-1]["state"]
    assert "<svg" in Path("e.svg").read_text()


def test_bifurcations_follow_the_contract(run):
    line = "bifurcations quota.toml --vary H 0.1 0.3 --json"
    for start in ("", "--start x=8,y=0.7"):
        hopf, fold = run(f"{line} {start}").json["points"]
        assert (hopf["kind"], hopf["criticality"], fold["kind"]) == ("hopf", "subcritical", "fold")
        assert hopf["parameters"] == pytest.approx({"H": 0.24})
        assert hopf["omega"] == pytest.approx(0.14**0.5)
        assert hopf["l1"] > 0
        assert fold["state"] == pytest.approx({"x": 13.5, "y": 0.46})


def test_negative_numbers_are_not_options(run):
    Path("fold.toml").write_text(f'[equations]\nx = "a - x^2"\n[parameters]\na = 0.25\n{LINE}')
    result = run("bifurcations fold.toml --vary a -1e-2 0.5 --start x=-.5 --json")
    (fold,) = result.json["points"]
    assert fold["parameters"]["a"] == pytest.approx(0, abs=1e-10)


def test_cycles_and_a_second_parameter(run):
    """Bautin's normal form: cycles fold at mu = -s^2/4, and l1 changes sign at s = 0."""
    Path("bautin.toml").write_text(
        '[equations]\nx = "x*(mu + s*(x^2 + y^2) - (x^2 + y^2)^2) - y"\n'
        'y = "y*(mu + s*(x^2 + y^2) - (x^2 + y^2)^2) + x"\n'
        f"[parameters]\nmu = -1\ns = 1\n{LINE}y = [-inf, inf]\n"
    )
    line = "bifurcations bautin.toml --vary mu -1 1 --cycles --max-period 50 --also s -2 2"
    result = run(f"{line} --json --csv b.csv --plot b.png")
    points = {point["kind"]: point for point in result.json["points"]}
    assert sorted(points) == ["cycle_fold", "generalized_hopf", "hopf"]
    assert points["cycle_fold"]["parameters"] == pytest.approx({"mu": -0.25, "s": 1})
    assert points["cycle_fold"]["period"] == pytest.approx(2 * math.pi)
    assert points["generalized_hopf"]["parameters"] == pytest.approx({"mu": 0, "s": 0}, abs=1e-7)
    rows = rows_of("b.csv")
    assert {"equilibrium", "cycle_minimum", "hopf_curve", *points} <= {row["kind"] for row in rows}
    for row in rows:
        if row["kind"] == "cycle_maximum":
            square = float(row["x"]) ** 2
            assert float(row["mu"]) == pytest.approx(square**2 - square, abs=1e-5)
    assert Path("b.png").read_bytes().startswith(b"\x89PNG")


def test_simulate_writes_the_exact_solution(run):
    Path("decay.toml").write_text('[equations]\nx = "-x"\n')
    line = "simulate decay.toml --initial x=2 --t-end 3 --points 4"
    printed = run(line).out
    assert run(f"{line} --csv s.csv --plot s.pdf").status == 0
    assert Path("s.csv").read_text() == printed
    assert [float(row["x"]) for row in rows_of("s.csv")] == pytest.approx(
        [2 * math.exp(-t) for t in range(4)]
    )
    assert Path("s.pdf").read_bytes().startswith(b"%PDF")


def test_simulate_has_defaults_and_reports_extinction(run):
    assert run("simulate quota.toml --json").json["states"]["x"][-1] == pytest.approx(
        7.82, abs=0.01
    )
    result = run("simulate quota.toml --preset heavy --initial x=1 y=0.1 --t-end 50")
    assert result.status == 0
    assert "y" in result.err
    assert float(result.out.split(",")[-1]) == pytest.approx(0, abs=1e-9)


def test_the_process_prints_only_json_and_loads_no_slow_library(run):
    line = "-X importtime -m pp_core bifurcations quota.toml --vary H 0.1 0.3 --json"
    done = subprocess.run([sys.executable, *line.split()], capture_output=True, text=True)
    assert (done.returncode, done.stdout[0], done.stdout[-2]) == (0, "{", "}")
    assert "sympy" in done.stderr
    assert " matplotlib" not in done.stderr
    assert "pp_core.audit" not in done.stderr
