"""`lyapunov_exponents`: the mean rates at which neighbouring orbits part or close.

Small disturbances of an orbit obey Y' = A Y, where A is the Jacobian along it. The continuous QR
method (Geist et al., 1990) writes Y = Q R, with Q orthogonal and R upper triangular. With
B = Q^T A Q,

    (log R_ii)' = B_ii,    Q' = Q S,

where S is the skew matrix that agrees with B below the diagonal. Nothing here grows or decays, so a
stiff solver can take long steps however fast a direction contracts. A is taken in the logarithms of
the populations, which leaves the exponents as they are, and keeps a trough from amplifying errors.

How the exponents are found depends on what `settle` finds the orbit to do.

- At an equilibrium they are the real parts of the eigenvalues.
- On a cycle they are log |multiplier| / period, from the Q and R of single periods.
- On an irregular orbit they are the long-run means of B_ii (Benettin et al., 1980).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pp_core.analysis.attractors import ENDED, SETTLING_TURNS, Fate, settle
from pp_core.analysis.conservation import conservation_laws
from pp_core.analysis.shooting import PeriodicOrbit
from pp_core.analysis.simulation import Integration, flow_from, integrate
from pp_core.analysis.tolerances import ROUNDING
from pp_core.formatting import Table, Tabular, number
from pp_core.model.model import Model, State
from pp_core.model.system import UNDEFINED, Array
from pp_core.model.validation import whole_number
from pp_core.progress import progress

CYCLE_FRAME = 1e-7
"""The solver's tolerance on the unit disturbances that a cycle carries, which gives its exponents
to about five digits. The orbit itself is followed a hundred times more closely."""

IRREGULAR_FRAME = 1e-5
"""The same on an irregular orbit, where the scatter of a finite mean is by far the larger error."""

ALIGNED = 1e-4
"""Directions of the frame that a period mixes by less than this belong to separate multipliers."""

MOST_PERIODS = 24
"""The frame is carried round a cycle until two periods agree, but no more often than this."""

LARGEST_COUPLING = 30.0
"""One direction's share of another grows by at most this power of e, lest it overflow."""

LEAST_STRETCHING = 10.0
"""Two exponents are told apart if one has gained this many powers of e on the other. Chaos must
gain as much on zero. Shear alone, which parts orbits in proportion to time, stays far below it."""

_AVERAGED_TURNS = (100, 10**7)  # the fewest and the most that a caller may ask for
_TURNS_IN_A_WINDOW = 5  # the rates of growth are recorded as means over such windows
_BATCHES = 10
_LAST_LOOK = 120  # turns in which to see whether an irregular orbit has since settled
_ATTEMPTS = 4

Status = Literal["chaotic", "cycle", "equilibrium", "undecided", "extinction", "blow_up", "failed"]


@dataclass(frozen=True, repr=False, eq=False)
class LyapunovExponents(Tabular):
    """The `exponents`, largest first, and the `errors` within which each is estimated to lie.

    `status` and `message` say what the orbit does. An orbit that ends, or that is still on its way
    to an attractor, has no exponents. They are means over the time `duration`, as is the
    `divergence`, which their sum should equal; at an equilibrium no mean is needed, and the
    duration is zero. `state` is where the run stopped.
    """

    exponents: Array
    errors: Array
    status: Status
    message: str
    state: dict[str, float]
    divergence: float | None = None
    duration: float = 0.0

    def table(self) -> Table:
        rows = list(map(_rounded, self.exponents, self.errors))
        return Table(("exponent", "error"), rows, self.message)


def _rounded(exponent: float, error: float) -> tuple[str, str]:
    """Write an exponent to the second digit of its error, and to no more than six figures."""
    if not error:
        return number(exponent), "0"
    return number(round(exponent, 1 - int(np.floor(np.log10(error))))), number(error, 2)


def lyapunov_exponents(model: Model, initial: State, *, turns: int = 1000) -> LyapunovExponents:
    """Find all the Lyapunov exponents of the attractor that an orbit reaches.

    The orbit is followed until it ends or settles, or for about half of `turns`. The exponents of
    an equilibrium are the real parts of its eigenvalues, and those of a cycle come from its Floquet
    multipliers. Otherwise they are the mean rates of growth in the variational equations. The
    error of such a mean is three standard errors of ten batches, with allowances for any trend
    among them, for the finite time and for the solver's error.

    Parameters
    ----------
    model
        The model. Each total of several states that it conserves is fixed at its initial value,
        and takes away one exponent, which would be zero.
    initial
        The state at t = 0, by name or in order.
    turns
        The number of oscillations over which to average. Four times as many halve the errors of
        a chaotic orbit. A cycle needs far fewer, and takes fewer.

    Returns
    -------
    LyapunovExponents
        The exponents and their errors, with the orbit's `status`. That is `chaotic` if the
        largest exponent is positive beyond its error, `cycle` or `equilibrium` if the orbit
        settles, and otherwise `undecided`. If it ends as a simulation can, in `extinction`,
        `blow_up` or `failed`, there are no exponents, and no error is raised.

    Raises
    ------
    InputError
        `turns` is out of range, or `simulate` would refuse the start.

    Examples
    --------
    >>> model = Model({"x": "x*(1 - x/3) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"})
    >>> found = lyapunov_exponents(model, {"x": 1, "y": 1})
    >>> found.status, round(float(found.exponents[1]), 3)
    ('cycle', -0.088)

    References
    ----------
    The exponents are those of :cite:t:`benettin1980`, by the continuous QR method that
    :cite:t:`geist1990` compare with others.
    """
    start = model.state_vector(initial)
    turns = whole_number(turns, "turns", *_AVERAGED_TURNS)
    flow = flow_from(model, start)
    with progress("Settling") as bar:
        allowance = min(max(turns // 2, _LAST_LOOK), SETTLING_TURNS)
        fate = settle(flow, flow.points(start), allowance, report=bar.update)
    for _ in range(_ATTEMPTS):
        if fate.kind != "irregular" or not fate.turn:
            break
        frame = _MovingFrame(fate, IRREGULAR_FRAME)
        window, wanted = _TURNS_IN_A_WINDOW * fate.turn, turns // _TURNS_IN_A_WINDOW
        # A twentieth as many windows come first, and only align the frame.
        rates = frame.rates_in_windows(window, wanted + wanted // 20)
        # The irregular motion may have been a transient, and have ended or settled on the way.
        elapsed = fate.elapsed + len(rates) * window
        earlier, fate = (
            fate,
            settle(flow, frame.point, _LAST_LOOK, duration=window, elapsed=elapsed),
        )
        has_same_species = (np.isneginf(fate.point) == np.isneginf(earlier.point)).all()
        if fate.kind == "irregular" and has_same_species and len(rates) > wanted:
            return _from_averages(fate, rates[-wanted:], window)
    if fate.cycle:
        return _from_multipliers(fate, fate.cycle)
    return _without_averaging(fate)


def _result(
    fate: Fate,
    status: Status,
    message: str,
    estimates: tuple[Array, Array] | None = None,
    divergence: float | None = None,
    duration: float = 0.0,
) -> LyapunovExponents:
    """Put a result together from the `estimates`, which are the core's exponents and errors.

    A counter adds an exponent of zero, since its disturbance feeds nothing back. A conserved total
    takes one away.
    """
    model = fate.core.flow.model
    state = dict(zip(model.states, fate.state.tolist(), strict=True))
    if estimates is None:
        return LyapunovExponents(np.empty(0), np.empty(0), status, message, state)
    exponents, errors = (np.append(own, np.zeros(len(state) - len(own))) for own in estimates)
    states = set(model.system.states)
    totals = sum(len(law.free_symbols & states) > 1 for law in conservation_laws(model))
    kept = np.abs(exponents).argsort()[totals:]
    order = kept[np.argsort(-exponents[kept], kind="stable")]
    if status in ("cycle", "equilibrium") and exponents[order[0]] > errors[order[0]]:
        message += " It is unstable, so a start nearby would leave it; this is not chaos."
    absent = np.array(model.states)[np.isneginf(fate.point)]
    if len(absent) and status != "equilibrium":
        message += f" It is without {' and '.join(absent)}."
    return LyapunovExponents(
        exponents[order], errors[order], status, message, state, divergence, duration
    )


def _without_averaging(fate: Fate) -> LyapunovExponents:
    """Report an orbit that has ended, has come to rest, or has reached no attractor."""
    message, none = fate.describe(), np.empty(0)
    for ending in ENDED:
        if fate.kind == ending:
            return _result(fate, ending, f"{message} An orbit that ends has no exponents.")
    if not fate.core.mask.any():  # there are only counters
        return _result(fate, "undecided", message, (none, none), 0.0)
    if fate.linear is None:
        return _result(fate, "undecided", message)
    if fate.linear.jacobian is None:
        message += " The equations have no Jacobian there, and so no exponents."
        return _result(fate, "equilibrium", message)
    eigenvalues = fate.linear.eigenvalues
    errors = np.full(len(eigenvalues), ROUNDING * np.abs(eigenvalues).max())
    if not eigenvalues.real.all():  # its place on a continuum is known only to the solver's error
        errors += IRREGULAR_FRAME * np.abs(eigenvalues).max()
    message += " The exponents are the real parts of its eigenvalues."
    divergence = float(np.trace(fate.linear.jacobian))
    return _result(fate, "equilibrium", message, (eigenvalues.real, errors), divergence)


def _from_multipliers(fate: Fate, cycle: PeriodicOrbit) -> LyapunovExponents:
    """Carry the frame round a cycle until two periods give the same exponents.

    Over one period the frame goes from Q0 to Q1, so the monodromy matrix is Q0^T Q1 R in the basis
    Q0. Directions with well separated multipliers soon return to themselves, and Q0^T Q1 is then
    block diagonal. Each block, such as that of a complex pair, has eigenvalues of like size.
    """
    frame = _MovingFrame(fate, CYCLE_FRAME, is_periodic=True)
    frame.point, period = np.where(np.isneginf(fate.point), -np.inf, cycle.start), cycle.period
    frame.align_with_flow()
    previous = np.full(len(frame.basis), np.inf)
    duration = 0.0
    for _ in range(MOST_PERIODS):
        start, before, duration = frame.point, frame.basis, duration + period
        if (means := frame.advance(period)) is None:
            message = "The variational equations could not be followed round the cycle: "
            return _result(fate, "failed", message + "the equations may have no derivative on it.")
        divergence, growth = means[0], means[2:] * period
        logarithms: list[float] = []
        mixing, first = before.T @ frame.basis, 0
        for end in range(1, len(growth) + 1):
            if np.abs(mixing[end:, :end]).max(initial=0) < ALIGNED:
                block, top = slice(first, end), growth[first:end].max()
                triangle = np.exp(growth[block] - top)[:, None] * frame.coupling[block, block]
                moduli = np.abs(np.linalg.eigvals(mixing[block, block] @ triangle))
                logarithms.extend(top + np.log(np.maximum(moduli, np.finfo(float).tiny)))
                first = end
        exponents = np.sort(logarithms)[::-1] / period
        change, allowed = (
            np.abs(exponents - previous),
            _solver_errors(CYCLE_FRAME, exponents, period),
        )
        # The exponent along the flow is truly zero, and so shows the size of the other errors.
        allowed += np.abs(exponents).min()
        if (change < allowed / 2).all():
            break
        # The exponents can be far more sensitive than the cycle, so the cycle is refined as well.
        previous, period = exponents, period - frame.time_past(start)
    # The changes to come shrink by the leading multiplier each period, as a geometric series.
    contraction = np.exp(period * exponents[exponents < -allowed].max(initial=-np.inf))
    estimates = (exponents, allowed + 2 * change / (1 - contraction))
    return _result(fate, "cycle", fate.describe(), estimates, divergence, duration)


def _from_averages(fate: Fate, rates: Array, window: float) -> LyapunovExponents:
    """Average the rates of growth of an irregular orbit, and judge it by the largest."""
    duration, growth = len(rates) * window, rates[:, 2:]
    exponents, resolution = growth.mean(axis=0), LEAST_STRETCHING / (len(rates) * window)
    # A bounded wobble of the total growth biases its mean by as much, over the duration.
    wobble = 2 * np.ptp(np.cumsum(growth - exponents, axis=0), axis=0) / len(rates)
    errors = np.maximum(sampling_errors(growth), wobble) + abs(rates[:, 1].mean())
    errors += _solver_errors(IRREGULAR_FRAME, exponents, window)
    # The frame has had no time to separate exponents that are closer than the resolution.
    errors += resolution * ((np.abs(exponents[:, None] - exponents) < resolution).sum(axis=0) > 1)
    top = exponents.argmax()
    if exponents[top] > max(errors[top], resolution):
        status: Status = "chaotic"
        message = (
            f"The orbit is chaotic as far as it was followed, to {fate.when}: "
            "its largest exponent is positive."
        )
    else:
        status = "undecided"
        message = (
            f"{fate.describe()} No exponent is clearly positive: it may be quasi-periodic, "
            "weakly chaotic or slow to settle."
        )
    return _result(fate, status, message, (exponents, errors), float(rates[:, 0].mean()), duration)


def _solver_errors(tolerance: float, exponents: Array, window: float) -> Array:
    """Allow for the error that the solver gathers in the hundreds of steps of a window."""
    return tolerance * (500 * np.abs(exponents) + 100 / window)


def sampling_errors(rates: Array) -> Array:
    """Estimate the error of each column's mean, by the method of batch means."""
    parts = np.array_split(rates, min(_BATCHES, len(rates)))
    batches = np.array([part.mean(axis=0) for part in parts])
    count = len(batches)
    standard = batches.std(axis=0, ddof=1) / np.sqrt(count)
    # Differences between neighbours measure the scatter without any trend.
    scatter = np.sqrt((np.diff(batches, axis=0) ** 2).mean(axis=0) / (2 * count))
    trend = np.abs(batches[: count // 2].mean(axis=0) - batches[count // 2 :].mean(axis=0))
    return np.asarray(3 * standard + np.where(trend > 6 * scatter, 2 * trend, 0.0))


class _MovingFrame:
    """A `point` that moves along its orbit, and an orthonormal `basis` Q of disturbances.

    This is a `Companion` of the integrator. Its unknowns are Q and the log R_ii. On a cycle they
    also include the `coupling` U, which is R with each row divided by its diagonal entry:
    U' = (B - S)_ij (R_jj / R_ii) U, over the entries above the diagonal.
    """

    def __init__(self, fate: Fate, tolerance: float, is_periodic: bool = False) -> None:
        self._flow, self.point, self.tolerance = fate.core.flow, fate.point, tolerance
        self._linearisation = self._flow.equations(fate.point).linearisation
        self._is_periodic, self._core = is_periodic, np.flatnonzero(fate.core.mask)
        count, size = len(fate.point), len(self._core)
        # A state that is no logarithm is disturbed in units of its swing, or else of its size.
        plain = ~self._flow.logarithmic | np.isneginf(fate.point)
        states = self._flow.states(fate.runs[-1].steps)
        swings = np.minimum(np.ptp(states, axis=0), self._flow.periods)
        units = np.where(plain & ~np.isneginf(fate.point), np.maximum(swings, self._flow.units), 1)
        self._units = units[self._core]
        self._rescaling = self._units / self._units[:, None]
        self._entries = self._core[:, None] * (count + 1) + self._core + 1
        self._below = np.tri(size, k=-1)
        self.basis = np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0]
        self.coupling = np.eye(size)

    def _velocity(self) -> Array:
        """Return the rates of the core's coordinates, in the units of the disturbances."""
        rates = self._linearisation(np.nan_to_num(self.point), self._flow.model.values)[:, 0]
        return np.asarray(rates[self._core] / self._units)

    def time_past(self, start: Array) -> float:
        """Say by how long the point has overshot a return to `start`."""
        miss = self._flow.less_revolutions(np.nan_to_num(self.point) - np.nan_to_num(start))
        velocity = self._velocity()
        return float(miss[self._core] / self._units @ velocity / (velocity @ velocity))

    def align_with_flow(self) -> None:
        """Make the first direction that of the flow, which a cycle carries back to itself."""
        directions = self.basis.copy()
        directions[:, 0] = self._velocity()
        self.basis = np.linalg.qr(directions)[0]

    @property
    def start(self) -> Array:
        """The unknowns at the start of a window, when R is the identity."""
        size = len(self.basis)
        coupling = np.eye(size).ravel() if self._is_periodic else np.empty(0)
        return np.concatenate([self.basis.ravel(), np.zeros(size), coupling])

    def rates(self, unknowns: Array) -> list[float]:
        """Give the rates of the point, of Q, of the log R_ii and, on a cycle, of U."""
        count, size, values = len(self.point), len(self.basis), self._flow.model.values
        try:
            table = np.array(
                self._linearisation.scalar(unknowns[:count].tolist(), values), dtype=float
            )
        except UNDEFINED:
            table = self._linearisation(unknowns[:count], values).ravel()
        basis = unknowns[count : count + size * size].reshape(size, size)
        projected = basis.T.dot(table[self._entries] * self._rescaling).dot(basis)
        lower = projected * self._below
        parts = [table[:: count + 1], basis.dot(lower - lower.T).ravel(), projected.diagonal()]
        if self._is_periodic:
            growth, coupling = unknowns[-size * (size + 1) : -size * size], unknowns[-size * size :]
            ratios = np.exp(np.minimum(growth - growth[:, None], LARGEST_COUPLING))
            upper = (projected * self._below.T + lower.T) * ratios
            parts.append(upper.dot(coupling.reshape(size, size)).ravel())
        return list(np.concatenate(parts).tolist())

    def advance(self, window: float) -> Array | None:
        """Move on, or return None and stay put if the orbit ends on the way.

        The result holds means over the window: the divergence, the net growth of the logarithms,
        by which the divergence in them falls short of it, and each direction's rate of growth.
        """
        times, count, size = np.array([0, window]), len(self.point), len(self.basis)
        task = Integration(self._flow, self.tolerance / 100, keep_steps=False, companion=self)
        with np.errstate(all="ignore"):
            run = integrate(task, self.point, times)
        point, basis, growth, coupling = np.split(run.points[-1], np.cumsum([count, size**2, size]))
        present = np.isfinite(self.point)
        if run.ending != "completed" or (np.isfinite(point) != present).any():
            return None
        logarithms = self._core[(self._flow.logarithmic & present)[self._core]]
        drift = (point[logarithms] - self.point[logarithms]).sum()
        # Rounding has taken Q a little way from orthogonal. The nearest such matrix replaces it.
        left, _, right = np.linalg.svd(basis.reshape(size, size))
        self.point, self.basis = point, left @ right
        if self._is_periodic:
            self.coupling = coupling.reshape(size, size)
        return np.array([growth.sum() + drift, drift, *growth]) / window

    def rates_in_windows(self, window: float, count: int) -> Array:
        """Collect `advance` over `count` windows, or over as many as the orbit lasts."""
        rates: list[Array] = []
        with progress("Lyapunov exponents", count) as bar:
            while len(rates) < count and (means := self.advance(window)) is not None:
                rates.append(means)
                bar.update()
        return np.array(rates)
