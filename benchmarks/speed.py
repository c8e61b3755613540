"""Five pieces of work, each timed side by side with a rival and checked for equal accuracy."""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.integrate import odeint

import pp_core as pp
from benchmarks import auto, by_hand
from benchmarks.auto import PERIOD, Auto
from benchmarks.measuring import duration, medians, one_core, output, require, table, verdict
from pp_core.papers.sooknanan2012.models import EFFORT

SPAN, CYCLE_SPAN = (0.2, 0.75), (0.1, 0.75)
PLANE = "r1", SPAN, "r2", (0.4, 1.5)
START = [1.5, 0.9, 7.0]

Constants = dict[str, object]


@dataclass(frozen=True)
class Race:
    """`needed` and `goal` are the largest ratios of our time to the rival's."""

    work: str
    rival: str
    ours: float
    theirs: float
    needed: float
    goal: float

    def row(self) -> list[object]:
        ratio = self.ours / self.theirs
        targets = (verdict(_ratio(limit), ratio <= limit) for limit in (self.needed, self.goal))
        times = duration(self.ours), duration(self.theirs)
        return [self.work, self.rival, *times, _ratio(ratio), *targets]


def _ratio(ratio: float) -> str:
    return f"1/{1 / ratio:.0f}" if ratio < 0.1 else f"{ratio:.2f}".rstrip("0").rstrip(".")


@one_core()
def measure() -> str:
    races = [*(_against_auto() if auto.installed() else ()), _map(), _trajectory(), _command()]
    headers = ("work", "against", "ours", "theirs", "ratio", "needed", "goal")
    absent = "" if auto.installed() else "\n\nAUTO-07p was not installed, so its rows are absent."
    return table(headers, [race.row() for race in races]) + absent


def _values(found: list[auto.Found], kind: str) -> list[float]:
    return sorted(point.values[0] for point in found if point.kind == kind)


def _agree(values: list[float], exact: list[float], tolerance: float) -> bool:
    return len(values) == len(exact) and np.allclose(values, exact, rtol=tolerance, atol=0)


def _against_auto() -> Iterator[Race]:
    state = pp.equilibria(EFFORT).interior[0].vector
    with TemporaryDirectory() as scratch:
        peer = Auto(EFFORT, Path(scratch))
        down: Constants = {"DS": -0.01, "RL0": SPAN[0], "RL1": SPAN[1] + 1e-6}

        def their_hopfs(constants: Constants) -> list[auto.Found]:
            return peer.run(EFFORT, ["r1"], state, **down | constants)

        exact = _values(their_hopfs({"DSMAX": 0.01, "EPSS": 1e-10}), "hopf")
        branch = partial(pp.bifurcations, EFFORT, "r1", SPAN, start=START)
        hopfs = branch().of_kind("hopf")
        require(_agree([hopf.value for hopf in hopfs], exact, 1e-8), "our Hopf points are off")
        yield from _auto_races(
            "equilibrium branch",
            branch,
            peer,
            [{"DSMAX": step} for step in (0.05, 0.1, 0.2, 0.5, 1.0)],
            lambda constants: _agree(_values(their_hopfs(constants), "hopf"), exact, 1e-8),
            needed=2,
            repeats=101,
        )

        def their_folds(constants: Constants) -> list[float]:
            upper = max(their_hopfs({"DSMAX": 0.05}), key=lambda point: point.values)
            # Left alone, AUTO passes through the other Hopf point and retraces the branch.
            fixed: Constants = {"IPS": 2, "DS": 0.01, "RL0": CYCLE_SPAN[0], "THL": {PERIOD: 0}}
            fixed |= {"EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-6, "NMX": 1000}
            peer.run(EFFORT, ["r1"], upper, **fixed | constants)
            values = np.array([float(row[4]) for row in peer.rows()])
            after_fold = np.arange(len(values)) > np.argmax(values < exact[0] - 0.01)
            arrived = after_fold & (np.abs(values - exact[0]) < 1e-3)
            if not arrived.any():
                return []
            upper = max(their_hopfs({"DSMAX": 0.05}), key=lambda point: point.values)
            fixed["NMX"] = int(arrived.argmax()) + 1
            found = peer.run(EFFORT, ["r1"], upper, **fixed | constants)
            return [value for value in _values(found, "cycle_fold") if value < exact[0] - 0.01]

        fold = their_folds({"NTST": 150, "DSMAX": 0.2, "EPSS": 1e-7})
        cycles = partial(pp.continue_cycles, EFFORT, hopfs[1], CYCLE_SPAN)
        require(_agree([p.value for p in cycles().points], fold, 1e-6), "our fold of cycles is off")
        meshes = product((70, 60, 50, 40), (0.2, 0.5, 1.0))
        yield from _auto_races(
            "branch of cycles",
            cycles,
            peer,
            [{"NTST": intervals, "DSMAX": step} for intervals, step in meshes],
            lambda constants: _agree(their_folds(constants), fold, 1e-6),
            needed=5,
            repeats=11,
        )


def _auto_races(
    work: str,
    ours: Callable[[], object],
    peer: Auto,
    settings: list[Constants],
    accurate: Callable[[Constants], bool],
    needed: float,
    repeats: int,
) -> Iterator[Race]:
    """Against the first, ordinary settings, and against the fastest that are accurate enough.

    `accurate` leaves its run prepared.
    """
    trial = partial(medians, peer.execute, repeats=repeats // 3)
    times = {index: trial() for index, constants in enumerate(settings) if accurate(constants)}
    require(0 in times, f"AUTO-07p is not accurate enough on the {work}")
    for label, index in (("AUTO-07p", 0), ("AUTO-07p, tuned", min(times, key=times.__getitem__))):
        accurate(settings[index])
        constants = ", ".join(f"{key} {value:g}" for key, value in settings[index].items())
        mine, theirs = medians(ours, peer.execute, repeats=repeats)
        yield Race(work, f"{label} ({constants})", mine, theirs, needed, 1)


def _map() -> Race:
    ours = partial(pp.stability_map, EFFORT, *PLANE)
    result = ours()
    theirs = partial(by_hand.growth_rates, result.first, result.second, np.array([1.1, 1.2, 2.4]))
    require(np.abs(result.growth_rate - theirs()).max() < 1e-7, "the stability maps differ")
    mine, loop = medians(ours, theirs, repeats=5)
    return Race("200 x 200 stability map", "fsolve and eigvals", mine, loop, 1 / 30, 1 / 100)


def _trajectory() -> Race:
    initial, parameters = [2.0, 1.0, 5.0], (EFFORT.parameters["r1"], EFFORT.parameters["r2"])
    ours = partial(pp.simulate, EFFORT, initial, 1000, rtol=1e-9)
    times = ours().t
    solve = partial(odeint, by_hand.rates, initial, times, parameters)
    theirs = partial(solve, rtol=1e-9, atol=1e-12)
    exact = solve(rtol=1e-13, atol=1e-14)
    errors = [np.abs(states - exact).max() for states in (ours().states, theirs())]
    require(errors[0] < 2 * errors[1], "our trajectory is less accurate")
    mine, rival = medians(ours, theirs, repeats=101)
    return Race("trajectory to t = 1000", "odeint", mine, rival, 1.5, 1)


def _command() -> Race:
    arguments = ("bifurcations", "sooknanan2012-effort", "--vary", "r1", *map(str, SPAN), "--json")
    ours = partial(output, Path(sys.executable).with_name("pp-core"), *arguments)
    kinds = [point["kind"] for point in json.loads(ours())["points"]]
    require(kinds.count("hopf") == 2, "the command did not find both Hopf points")
    theirs = partial(output, sys.executable, "-c", "import sympy, scipy.optimize, scipy.integrate")
    mine, imports = medians(ours, theirs, repeats=7)
    return Race("pp-core bifurcations", "importing SymPy and SciPy", mine, imports, 2.5, 1.2)
