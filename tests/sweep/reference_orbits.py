"""Orbits, their fates and their multipliers, computed without the library.

SciPy's LSODA integrates the logarithm of every population that cannot reach zero, so that a trough
of any depth is followed in relative terms.
"""

from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
from scipy.integrate import ode, solve_ivp

from tests.sweep.reference_equilibria import close, refine
from tests.sweep.system import LOG_ZERO

TOLERANCE = 1e-11
MOST_EVALUATIONS = 600_000  # of the field, in the search for one fate
MOST_STEPS = 50_000  # between two reported times
MOST_LOOPS = 8  # in one period
REPEATS = 3e-7  # of each coordinate's swing
TRACE = -100  # the logarithm at which an absent species is tried on a cycle
LEAP = 15  # in a logarithm
UNBOUNDED = 1e60  # times a state's size


class _Leap(Exception):
    """A trial step has carried a population from its trough to far above its peak."""


def integrate(system, field, u, times, tolerance=TOLERANCE):
    """Return the solution at `times`, which is NaN after any failure.

    In a trough the logarithms are straight lines, and the steps grow without limit. A Jacobian that
    is taken where such a step lands is so large that LSODA accepts any step afterwards. So after a
    leap the interval is begun again, with shorter steps.
    """
    logged, before, longest = np.flatnonzero(system.logged).tolist(), list(u), 0

    def watched(t, u):
        nonlocal before
        now = u.tolist()
        if any(now[k] > LEAP and now[k] > before[k] + LEAP for k in logged):
            raise _Leap
        before = now
        return field(u)

    path, solver, k = np.full((len(times), len(u)), np.nan), None, 1
    path[0] = u
    while k < len(times):
        if solver is None:
            settings = {"atol": tolerance, "rtol": tolerance / 10, "nsteps": MOST_STEPS}
            solver = ode(watched).set_integrator("lsoda", max_step=longest, **settings)
            solver.set_initial_value(path[k - 1], times[k - 1])
        try:
            reached = solver.integrate(times[k])
        except _Leap:
            interval = times[k] - times[k - 1]
            solver, longest, before = None, (longest or interval) / 4, list(path[k - 1])
            if longest < interval / MOST_STEPS:
                break
            continue
        if not solver.successful() or not np.isfinite(reached).all():
            break
        path[k], k = reached, k + 1
    return path


def lifted(system, x):
    """The coordinates of a start, after an instant in which any inflow fills the empty states."""
    x = np.array(x, float)
    if np.any(x[system.logged] == 0):
        for _ in x:
            x += np.where(system.logged & (x == 0), system.rates(x) * system.time * 1e-16, 0)
    return system.coordinates(x)


def orbit(system, x, times, tolerance=TOLERANCE):
    """The coordinates of the orbit from x."""
    return integrate(system, system.function("field"), lifted(system, x), times, tolerance)


@dataclass
class Fate:
    """An orbit's `kind`: equilibrium, cycle, extinction, unbounded, or unknown.

    `state` is the equilibrium, and `path` the coordinates along one period of a cycle, at `times`.
    """

    kind: str
    state: np.ndarray | None = None
    times: np.ndarray | None = None
    path: np.ndarray | None = None

    @property
    def period(self):
        return self.times[-1]

    def __str__(self):
        if self.kind == "cycle":
            return f"a cycle of period {self.period:.8g}"
        return f"the equilibrium {self.state}" if self.kind == "equilibrium" else self.kind


class _Ended(Exception):
    """The search for a fate ends within a run, with the kind of fate that this names."""


def fate(system, x, direction=1, most_evaluations=MOST_EVALUATIONS):
    """Follow the orbit from x in ever longer runs, forwards or backwards, until it settles."""
    forwards, evaluations = system.function("field"), count()
    depleted = np.flatnonzero(system.depleted).tolist()

    def field(u):
        if next(evaluations) > most_evaluations:
            raise _Ended("unknown")
        if any(u[k] < -1e-6 for k in depleted):
            raise _Ended("extinction")
        return forwards(u) if direction > 0 else [-rate for rate in forwards(u)]

    u = lifted(system, x)
    try:
        for duration in system.time * 2.0 ** np.arange(30):
            path = integrate(system, field, u, np.linspace(0, duration, 300), 10 * TOLERANCE)
            u = path[-1]
            if np.any(abs(system.state(path)) > UNBOUNDED * system.sizes):
                return Fate("unbounded")
            if np.isnan(u).any():
                break
            if settled := _rest(system, u, direction) or _cycle(system, field, path, duration):
                return settled
    except _Ended as ended:
        return Fate(str(ended))
    return Fate("unknown")


def _rest(system, u, direction):
    """The orbit is at rest if it is beside an equilibrium that attracts all the species present."""
    x, present = system.state(u), u > LOG_ZERO / 2
    vanishing = system.logged & (x < 1e-9 * system.sizes)
    for guess in (x, np.where(vanishing, 0, x))[: 1 + vanishing.any()]:
        exact = refine(system, guess)
        if exact is not None and close(system, rest := exact.astype(float), x, 1e-2):
            rest = np.where(system.populations, np.maximum(rest, 0), rest)  # as x^0.5 needs
            growth = np.linalg.eigvals(system.derivative(rest)[np.ix_(present, present)]).real
            # A weak focus may have an unstable cycle close around it, so the orbit must be closer.
            if np.all(direction * growth < 0) and close(system, rest, x, 1e-3):
                return Fate("equilibrium", rest)
    return None


def _cycle(system, field, path, duration):
    """The orbit is on a cycle if it returns to the same point of a section, and to none near it."""
    late = path[len(path) // 2 :]
    swing, middle = np.ptp(late, axis=0), (late.max(axis=0) + late.min(axis=0)) / 2
    rises = np.sum((late[:-1] < middle) & (late[1:] >= middle), axis=0)
    k = np.argmax(swing * (rises > 0))
    if rises[k] == 0 or swing[k] < 1e-4:
        return None

    def section(t, u):
        return u[k] - middle[k]

    section.direction, section.terminal = 1, 3 if len(swing) == 2 else MOST_LOOPS + 1
    settings = {"method": "LSODA", "rtol": TOLERANCE, "atol": TOLERANCE}
    settings["max_step"] = LEAP / np.max(np.diff(late, axis=0)) * duration / len(path)
    try:
        run = solve_ivp(lambda t, u: field(u), (0, duration), path[-1], events=section, **settings)
    except ValueError:  # the dense output lost a crossing's sign
        return None
    (times,), (crossings,) = run.t_events, run.y_events
    if len(times) < 2:
        return None
    rare = system.state(run.y.max(axis=1)) < 1e-12 * system.sizes
    dying = system.logged & rare & (crossings[-1] <= crossings[0])
    gaps = np.max((abs(crossings[1:] - crossings[0]) / (swing + 1e-3))[:, ~dying], axis=1)
    loops = np.argmax(gaps < 1e-3) + 1
    if gaps[loops - 1] > REPEATS:
        return None
    steps = np.r_[times[0], run.t[(run.t > times[0]) & (run.t < times[loops])], times[loops]]
    fine = np.interp(np.arange(4 * len(steps) - 3) / 4, np.arange(len(steps)), steps - times[0])
    return Fate("cycle", None, fine, integrate(system, field, crossings[0], fine))


@dataclass
class Floquet:
    """What the variational equations say of a closed curve that is offered as a cycle.

    `defect` is the worst miss of any piece, beyond what the piece's own sensitivity explains.
    `exponents` holds the logarithms of the multipliers' moduli, without the trivial one.
    """

    defect: float
    monodromy: np.ndarray
    multipliers: np.ndarray
    exponents: np.ndarray

    @property
    def is_resolved(self):
        return bool(np.max(abs(self.monodromy)) < 1e4)


def floquet(system, path, times):
    """Shoot from each point of `path` to the next, in a system of two or three states.

    The multipliers' product is the exponential of the integrated divergence (Liouville's formula),
    and their sum is the trace of the monodromy matrix. That fixes the two that are not 1.
    """
    field, jacobian, n = system.function("field"), system.function("field", 1), len(system.states)

    def variational(v):
        matrix = np.reshape(jacobian(v[:n]), (n, n))
        return [*field(v[:n]), *(matrix @ v[n:-1].reshape(n, n)).flat, matrix.trace()]

    absent = system.logged & (path.max(axis=0) < LOG_ZERO / 2)
    path = np.where(absent, TRACE, path)
    scale = np.where(system.logged, 1, system.sizes / system.units) + np.ptp(path, axis=0)
    monodromy, divergence, defect = np.eye(n), 0, 0
    for (start, target), duration in zip(pairwise(path), np.diff(times), strict=True):
        first = np.r_[start, np.eye(n).flat, 0]
        last = integrate(system, variational, first, [0, duration], 10 * TOLERANCE)[-1]
        piece = last[n:-1].reshape(n, n) * scale / scale[:, None]
        miss = np.max(abs(last[:n] - target)[~absent] / scale[~absent])
        defect = np.maximum(defect, miss / np.maximum(1, np.max(abs(piece))))
        # An absent species is disturbed in absolute terms, by its own rate of invasion.
        invasion = np.where(absent, last[:n] - start, 0)
        monodromy = np.exp(invasion)[:, None] * piece @ monodromy
        divergence += last[-1] + invasion.sum()
    product = np.exp(np.minimum(divergence, 600))
    if n == 2 or not np.isfinite(monodromy).all():
        return Floquet(defect, monodromy, np.array([product]), np.array([divergence]))
    multipliers = np.roots([1, 1 - monodromy.trace(), product])
    multipliers = multipliers[np.argsort(-abs(multipliers))]
    leading = np.log(abs(multipliers[0]))
    return Floquet(defect, monodromy, multipliers, np.array([leading, divergence - leading]))
