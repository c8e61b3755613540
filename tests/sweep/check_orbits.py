"""Checks of simulations, and of all that follows an orbit to its fate."""

import numpy as np
from scipy.signal import find_peaks

import pp_core as pp
from tests.sweep import reference_orbits as reference
from tests.sweep.cases import check, require
from tests.sweep.reference_equilibria import close, equilibria, is_hyperbolic
from tests.sweep.system import between

ACCURACY = 1e-4  # of a population, of a signed state's size, or of a period
LEAST_FLOAT = 1e-290  # below this, in either units, a population may be given as zero
ENDINGS = ("extinction", "blow_up")


def has_fate(book):
    return not (book.has("simulated") or book.has("singular"))


def is_planar(book):
    return len(book.equations) == 2 and has_fate(book)


def _hold_run(case, run, t_end):
    """Compare each reported state, for as long as the orbit is not too sensitive to be known."""
    system = case.system
    times = np.r_[0, run.t[1:]] if len(run.t) > 1 else np.array([0, t_end * 1e-15])
    # The rough run has the library's own relative tolerance, which is a tenth of `tol`.
    fine, rough = (reference.orbit(system, system.start, times, tol) for tol in (1e-12, 1e-8))
    scale = np.where(system.logged, 1, np.maximum(system.sizes / system.units, abs(fine)))
    doubt = np.maximum.accumulate(np.max(abs(fine - rough) / scale, axis=1))
    known = doubt < ACCURACY
    floor = system.coordinates(LEAST_FLOAT * np.maximum(1, system.units))
    floor = np.where(system.logged, floor, -np.inf)
    given = np.maximum(system.coordinates(run.states), floor)
    errors = np.max(abs(given - np.maximum(fine, floor)) / scale, axis=1)
    for k in np.flatnonzero(known)[1 : len(run.t)]:
        truth = system.state(fine[k])
        message = f"at t = {times[k]:.6g} the state is {truth}, not {run.states[k]}"
        require(errors[k] <= ACCURACY + 30 * doubt[k], f"{message} ({run.status})")

    last = system.state(fine[-1])
    if run.status == "completed":
        require(np.isclose(run.t[-1], t_end, rtol=1e-9, atol=0), "it completed before the end")
    elif run.status == "extinction":
        spent = system.depleted & ~(last > 1e-3 * system.sizes)
        require(spent.any(), f"no population reaches zero, but: {run.message}")
    elif run.status == "blow_up":
        beyond = system.state(reference.orbit(system, system.start, [0, run.t[-1] * 1.0001])[-1])
        require(not np.max(abs(beyond)) < 1e280, f"the orbit goes on, but: {run.message}")
    else:
        case.undecided(run.message)
    if run.status == "completed" and np.isnan(last).any():
        case.no_reference("the reference could not complete the run")
    elif run.status == "completed" and not known[1]:
        case.no_reference("the orbit is too sensitive")


@check(12)
def simulate(case):
    system = case.system
    t_end = system.time * between(case.rng, 0.3, 5 if case.book.has("chaos") else 30)
    run = case.ask(pp.simulate, case.model, system.named(system.start), t_end, points=41)
    _hold_run(case, run, t_end)


@check(1, lambda book: book.name in ("oscillator", "van-der-pol"))
def simulate_without_domain(case):
    """A start from which the flow at once leaves the default domain is no extinction."""
    system = case.system
    system.start[:] = system.vector({"x": 1, "y": 0}) * abs(system.start)
    del system.tables["domain"]
    try:
        run = case.ask(pp.simulate, case.model, system.named(system.start), system.time, points=41)
    except pp.InputError as refusal:
        require("domain" in str(refusal), f"the refusal gives no remedy: {refusal}")
    else:
        _hold_run(case, run, system.time)


def _revived(system, x):
    """The library's last state, with a trace of each species that it has lost or let underflow."""
    return np.where(system.logged, np.maximum(x, 1e-30 * system.sizes), x)


def _agrees(case, kind, truth, said):
    """Require the library's `kind` of fate to be the true one. Return whether both are settled."""
    if kind in ("undecided", "unsettled", "failed"):
        case.undecided(said)
    elif kind == "irregular" and case.book.has("chaos") and truth.kind != "unknown":
        case.undecided(said)  # a chaotic transient may have outlasted the run
    elif kind in ("chaotic", "irregular"):
        can_be = len(case.system.states) > 2 and not case.book.has("global")
        require(can_be and truth.kind == "unknown", f"the fate is {truth}, but: {said}")
    elif truth.kind == "unknown":
        require(kind != "extinction" or case.book.depleted, f"none can die out, but: {said}")
        case.no_reference(f"the fate is unknown, and: {said}")
    else:
        expected = "blow_up" if truth.kind == "unbounded" else truth.kind
        require(kind == expected, f"the fate is {truth}, but: {said}")
        return kind not in ENDINGS
    return False


def _cover(found, exact, margin):
    """Each of the `exact` exponents must lie within the stated error of a computed one."""
    for value in exact:
        covered = np.any(abs(found.exponents - value) <= found.errors + margin + 1e-6 * abs(value))
        require(covered, f"an exponent is {value:.7g}, not {found.exponents} ± {found.errors}")


@check(5, lambda book: has_fate(book) or book.exponents)
def lyapunov_exponents(case):
    system = case.system
    found = case.ask(pp.lyapunov_exponents, case.model, system.named(system.start), turns=100)
    margin = 1e-7 / system.time
    if case.book.exponents:
        require(found.status not in (*ENDINGS, "chaotic"), f"it is regular, but: {found.message}")
        if not len(found.exponents):
            return case.undecided(found.message)
        return _cover(found, [system.clock * system.value(e) for e in case.book.exponents], margin)

    # After a chaotic transient no two solvers need reach the same attractor.
    chaos = case.book.has("chaos")
    start = _revived(system, system.vector(found.state)) if chaos else system.start
    truth = reference.fate(system, start)
    settled = _agrees(case, found.status, truth, found.message)
    if found.status == "chaotic":
        _cover(found, [0], margin)
    if truth.kind == "equilibrium" and len(found.exponents):
        _cover(found, system.eigenvalues(truth.state).real, margin)
    if settled and truth.kind == "equilibrium":
        require(close(system, truth.state, system.vector(found.state), 1e-2), f"it is {truth}")
    if truth.kind == "cycle" and len(found.exponents):
        _cover(found, _floquet_exponents(system, truth), 1e-5 / truth.period)
    return None


def _floquet_exponents(system, cycle):
    """Those exponents of a cycle that its monodromy matrix and Liouville's formula resolve."""
    found = reference.floquet(system, cycle.path[[0, -1]], [0, cycle.period])
    planar = len(system.states) == 2
    resolved = planar or abs(found.multipliers[0]) > 1e-3 * np.max(abs(found.monodromy))
    return [0, *found.exponents / cycle.period] if resolved and found.defect < 1e-5 else [0]


def _hold_period(period, truth):
    require(abs(period / truth.period - 1) < ACCURACY, f"the period {period:.8g} is false: {truth}")


@check(4, lambda book: has_fate(book) and book.has("cycles"))
def settled_cycle(case):
    system = case.system
    try:
        found = case.ask(pp.settled_cycle, case.model, system.named(system.start))
    except pp.ComputationError:
        if reference.fate(system, system.start).kind == "cycle":
            raise
        return
    truth = reference.fate(system, found.states[0] if case.book.has("chaos") else system.start)
    if _agrees(case, "cycle", truth, f"a cycle of period {found.period:.8g}"):
        _hold_period(found.period, truth)
        require(found.stable, "the cycle is called unstable")
        states = system.state(truth.path)
        allowed = 1e-3 * abs(states).max(axis=0) + 1e-9 * system.sizes
        for given, exact in (found.maxima, states.max(axis=0)), (found.minima, states.min(axis=0)):
            require(np.all(abs(given - exact) < allowed), f"the extremes are {exact}, not {given}")


@check(3, lambda book: has_fate(book) and book.vary)
def orbit_diagram(case):
    """At three values, the orbit from the diagram's last state must do what the diagram says."""
    name, start = case.book.vary[0], case.system.named(case.system.start)
    span, downward = case.system.span(case.rng, name), bool(case.rng.integers(2))
    count = int(case.rng.choice([3, 21]))  # in a fine diagram, cycles are extrapolated
    found = case.ask(
        pp.orbit_diagram, case.model, name, span, start, resolution=count, downward=downward
    )
    for k in (0, count // 2, count - 1):
        value, kind = found.values[k], found.kinds[k]
        system, said = case.system.at({name: value}), f"{kind} at {name} = {value:.6g}"
        if kind in ENDINGS:  # the run began where the last one stopped, unless that had ended too
            fresh = k == 0 or found.kinds[k - 1] in (*ENDINGS, "failed")
            x = system.start if fresh else found.states[k - 1]
        else:
            x = found.states[k]
        truth = reference.fate(system, _revived(system, x))
        if not _agrees(case, kind, truth, said):
            continue
        if kind == "equilibrium":
            heights = truth.state[:1]
        else:
            _hold_period(found.periods[k], truth)
            heights = system.state(truth.path)[:-1, 0]
            from_trough = np.roll(heights, -np.argmin(heights))
            most = max(1, len(find_peaks(from_trough, prominence=1e-9 * np.ptp(heights))[0]))
            require(len(found.maxima[k]) <= most, f"{said} has {most} maxima: {found.maxima[k]}")
        error = abs(max(found.maxima[k], default=np.inf) - heights.max())
        allowed = 1e-3 * abs(heights).max() + 1e-5 * system.sizes[0]
        require(error < allowed, f"{said} peaks at {heights.max():.7g}, not {found.maxima[k]}")


@check(3, lambda book: is_planar(book) and book.name != "van-der-pol")
def basin(case):
    """A Lyapunov function settles the whole window. Otherwise a few starts are followed."""
    system = case.system
    sinks = [x for x in equilibria(system) if system.eigenvalues(x)[0].real < -1e-3 / system.time]
    sink = case.pick(sinks)
    lows = system.sizes * np.where(system.populations, between(case.rng, 1e-3, 0.1), -0.93)
    spans = list(zip(lows.tolist(), system.sizes.tolist(), strict=True))
    found = case.ask(pp.basin, case.model, system.named(sink), *spans, resolution=8)
    if found.undecided:
        case.undecided(f"{found.undecided} of 64 starts are undecided")
    if case.book.has("global"):
        outside = np.sum(~found.inside) - found.undecided
        require(outside == 0, f"every start is in the basin, but {outside} of 64 are outside")
        return
    for inside in (True, False)[: 1 if found.undecided else 2]:
        for j, i in case.rng.permutation(np.argwhere(found.inside == inside))[:3]:
            start = np.array([found.x[i], found.y[j]])
            truth = reference.fate(system, start)
            if truth.kind == "unknown":
                case.no_reference(f"the fate of {start} is unknown")
                continue
            arrives = truth.kind == "equilibrium" and close(system, sink, truth.state)
            require(arrives == inside, f"{start} leads to {truth}, but inside is {inside}")


@check(3, lambda book: book.has("saddle"))
def manifolds(case):
    """Each half must leave along its eigenvector, and end where the orbit from there does."""
    system = case.system
    spectra = [(x, system.eigenvalues(x)) for x in equilibria(system) if system.is_defined(x)]
    saddles = [x for x, e in spectra if is_hyperbolic(e) and e[0].real > 0 > e[1].real]
    saddle = case.pick(saddles)
    found = case.ask(pp.manifolds, case.model, system.named(saddle))
    require(found.unstable or np.sum(saddle == 0) > 0, "the unstable manifold is missing")
    scale = np.where(system.populations & (saddle > 0), saddle, system.sizes)
    rates, vectors = np.linalg.eig(system.derivative(saddle) * scale / scale[:, None])
    for direction, halves in (1, found.unstable), (-1, found.stable):
        vector = vectors[:, np.argmax(direction * rates.real)].real
        vector[abs(vector) < 1e-13] = 0
        for half in halves:
            step = (half.states[1] - half.states[0]) / scale
            cosine = step @ vector / np.linalg.norm(step)
            require(abs(cosine) > 0.99, f"a half leaves {saddle} along {step * scale}")
            start = saddle + 1e-7 * np.sign(cosine) * vector * scale
            # Backwards, an orbit that escapes grows so stiff that it is not worth following far.
            escapes = direction < 0 and half.end not in ("equilibrium", "saddle", "cycle")
            evaluations = 10_000 if escapes else reference.MOST_EVALUATIONS
            _hold_end(case, half, reference.fate(system, start, direction, evaluations), direction)


def _hold_end(case, half, truth, direction):
    side = "an unstable" if direction > 0 else "a stable"
    said = f"{side} half of {half.states[0]} ends at {half.end} {half.states[-1]}"
    if half.end in ("undecided", "failed"):
        case.undecided(said)
    elif half.end in ("boundary", "infinity"):
        require(truth.kind not in ("equilibrium", "cycle"), f"{said}, but leads to {truth}")
    elif truth.kind == "unknown":
        case.no_reference(said)
    elif half.end == "cycle":
        require(truth.kind == "cycle", f"{said}, but leads to {truth}")
    else:
        scale = np.maximum(case.system.sizes, abs(half.states[-1]))
        there = (
            truth.kind == "equilibrium" and max(abs(truth.state - half.states[-1]) / scale) < 0.01
        )
        require(there, f"{said}, but leads to {truth}")
