"""`lyapunov`, `orbits` and `equilibria --manifolds`."""

from pathlib import Path

import pytest

HARVESTED = '[equations]\nx = "x*(1 - x) - H"\n[parameters]\nH = 0.16\n[initial]\nx = 1\n'


@pytest.fixture(autouse=True)
def harvested(run):
    Path("fish.toml").write_text(HARVESTED, encoding="utf-8")


def test_lyapunov_starts_from_the_models_own_initial_state(run):
    found = run("lyapunov fish.toml --json").json
    assert (found["status"], found["exponents"]) == ("equilibrium", [pytest.approx(-0.6)])
    assert found["errors"][0] < 1e-9


def test_a_run_that_dies_out_says_so_and_succeeds(run):
    found = run("lyapunov fish.toml --initial x=0.1 --json").json
    assert (found["status"], found["exponents"], found["errors"]) == ("extinction", [], [])


def test_orbits_records_each_run(run):
    found = run("orbits fish.toml --vary H 0.16 0.3 --resolution 2 --json --csv o.csv --plot o.png")
    kept, lost = found.json["runs"]
    assert (kept["maxima"], kept["period"]) == ([pytest.approx(0.8)], None)
    assert (lost["kind"], lost["maxima"]) == ("extinction", [])
    assert Path("o.csv").read_text(encoding="utf-8").splitlines()[2] == "0.3,extinction,"


def test_the_manifolds_of_each_saddle_are_listed(run):
    found = run("equilibria toaha-quota --preset example3 --manifolds --json --plot m.png").json
    (saddle,) = found["manifolds"]
    assert [half["end"] for half in saddle["unstable"]] == ["boundary", "equilibrium"]
    assert saddle["unstable"][1]["states"]["x"][-1] == pytest.approx(8.428932)
    assert "no saddle" in run("equilibria fish.toml --manifolds").out
