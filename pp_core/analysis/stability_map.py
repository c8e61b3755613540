"""`stability_map`: where in a plane of two parameters an interior equilibrium is stable.

The interior equilibria at all the points of the grid are found together, by Newton's method on
arrays. Each equation is first divided by its state's height above the floor of the domain. That
deflation removes the equilibria on the floor, and makes a population model nearly linear.

1. Random starts, placed as in `multistart`, give seeds. Most may also move along their row or
   column of the grid, and steps of least norm then draw them into any thin strip or small island.
2. A coarse lattice is solved from the seeds. Each finer one is predicted from the one before, by
   Taylor series, and then tries the seeds too, which may lie between the coarse points.
3. On each lattice, a point that has fewer equilibria than a neighbour tries the neighbour's, until
   no point gains.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import permutations

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from pp_core.analysis.boundary import bounds
from pp_core.analysis.conservation import reduction
from pp_core.analysis.multistart import multistart
from pp_core.analysis.newton import (
    NewtonOptions,
    leading_real_parts,
    newton_batch,
    roughly_least_norm_each,
    solve_each,
)
from pp_core.analysis.precision import precisely
from pp_core.analysis.scales import natural_scales
from pp_core.errors import InputError
from pp_core.formatting import Table, Tabular
from pp_core.model.model import Model
from pp_core.model.system import Array
from pp_core.model.validation import interval, whole_number
from pp_core.progress import Progress, progress

MOST_POINTS = 2000
"""The limit on the number of values along one axis."""

COARSEST_LATTICE = 23
"""The points along each axis of a map's first lattice, which are under a twentieth of it apart."""

REFINEMENT = 3
"""Each lattice has this many times as many points along an axis as the one before."""

MAP_STARTS = 1200
"""The starts of the search, which gives two to each row and each column of a usual grid."""

OWN_STARTS = 0.05
"""The share of them that are at the model's own values."""

MOST_EQUILIBRIA = 32
"""The limit on the equilibria at one point. Only a continuum of them comes near it."""

MAP_STEP = 1e-5
"""Newton's method converges quadratically, so a step this short leaves an error near its square."""

MAP_ITERATIONS = 15
"""Few starts converge later than this, and the neighbouring points make up for those."""

LINEAR_STEP = 0.9
"""A step beyond this share of a state's height is taken in the logarithm of that height. So no
state passes its floor, and the decades to the remote root of a power law are soon crossed."""

MAP_SAME_POINT = 1e-4
"""Two equilibria at one point of a map are the same if they agree to ten times `MAP_STEP`."""

ALIKE = 0.1
"""A seed this near to a point's equilibrium would only lead to it again."""

MAP_NEUTRAL = 1e-8
"""A growth rate this small beside the Jacobian may be rounding error. It counts as zero unless it
survives a change of the states by this share, as the slow rate of a stiff model does."""

MAP_DRIFT = 1e-2
"""Such a Jacobian may be so large as to excuse any residual, so the states must also change at
less than this share of their natural rate."""

TRACE_MARGIN = 1e-4
"""The floor of a state with a faint inflow is lowered by this share of its typical size, so that
deflation spares a root which floats put on the bound."""

CHUNK = 4096
"""So many points are solved together, so that their arrays stay in the processor's cache."""

Index = NDArray[np.intp]

_NEWTON = NewtonOptions(MAP_STEP, MAP_ITERATIONS, damping=4.0)


@dataclass(frozen=True, repr=False, eq=False)
class StabilityMap(Tabular):
    """Entry [j, i] of each array belongs to the parameter values `first[i]` and `second[j]`.

    `count` is the number of interior equilibria. `growth_rate` is the largest real part of the
    eigenvalues at the most stable of them, and NaN where there is none. Where it is 0, as all over
    a map of the Lotka-Volterra model, the linear terms do not decide stability.
    """

    parameters: tuple[str, str]
    first: Array
    second: Array
    growth_rate: Array
    count: NDArray[np.intp]

    @property
    def exists(self) -> NDArray[np.bool_]:
        """Where there is an interior equilibrium."""
        return self.count > 0

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Where at least one interior equilibrium is stable."""
        return self.growth_rate < 0

    def table(self) -> Table:
        regions = {"stable": self.stable, "not stable": self.growth_rate > 0}
        if (self.growth_rate == 0).any():
            regions["non-hyperbolic"] = self.growth_rate == 0
        regions["absent"] = ~self.exists
        rows = [(label, f"{region.mean():.1%}") for label, region in regions.items()]
        size = f"{len(self.first)} x {len(self.second)}"
        caption = f"Stability on a {size} grid of {' and '.join(self.parameters)}"
        return Table(("interior equilibrium", "share of the grid"), rows, caption)


def stability_map(
    model: Model,
    first: str,
    first_span: tuple[float, float],
    second: str,
    second_span: tuple[float, float],
    *,
    resolution: int = 200,
) -> StabilityMap:
    """Map the existence and stability of interior equilibria on a square grid of two parameters.

    The equilibria come from a seeded search, which also seeks thin strips and small islands, and
    from neighbouring points. A search is no proof: `equilibria` can confirm any one point.

    Parameters
    ----------
    model
        The model. If it conserves totals, its initial state fixes them.
    first, second
        The parameters along the horizontal and the vertical axis.
    first_span, second_span
        The lowest and the highest value of each.
    resolution
        The number of values along each axis.

    Returns
    -------
    StabilityMap
        The number of interior equilibria at each point, and the growth rate at the most stable.

    Raises
    ------
    InputError
        A parameter is unknown or named twice, a span is not within its range, or the model
        conserves totals and has no initial state.

    Examples
    --------
    >>> model = Model({"x": "x*(1 - x/K - y)", "y": "y*(x - d)"}, {"K": 2, "d": 1})
    >>> stability_map(model, "K", (1, 3), "d", (0.5, 2.5), resolution=3).stable.tolist()
    [[True, True, True], [False, True, True], [False, False, True]]
    """
    names = model.parameter_name(first), model.parameter_name(second)
    if names[0] == names[1]:
        raise InputError(f"a map needs two different parameters, not {names[0]} twice")
    across, up = axis(names[0], first_span, resolution), axis(names[1], second_span, resolution)
    for end in (0, -1):  # refuses a value that a parameter cannot take
        model.with_parameters({names[0]: across[end], names[1]: up[end]})
    middle = model.with_parameters({names[0]: across.mean(), names[1]: up.mean()})
    with progress("Stability map") as bar, np.errstate(all="ignore"):
        solver = InteriorSolver(middle, names, bar)
        own = np.array([[model.parameters[name]] for name in names])
        lattice = _filled(Lattice(solver, across, up), _seeds(solver, across, up, own))
    nowhere = np.full(len(lattice.counts), np.nan)
    growth_rate = reduce(np.fmin, (layer[-1] for layer in lattice.layers), nowhere)
    shape = (len(up), len(across))
    return StabilityMap(
        names, across, up, growth_rate.reshape(shape), lattice.counts.reshape(shape)
    )


def axis(name: str, span: tuple[float, float], resolution: int) -> Array:
    """Return `resolution` evenly spaced values of `name`, with both ends of the span."""
    count = whole_number(resolution, "resolution", 2, MOST_POINTS)
    return np.linspace(*interval(span, f"the range of {name}"), count)


def _seeds(solver: "InteriorSolver", first: Array, second: Array, own: Array) -> Array:
    """Search the plane for equilibria, and return them in columns, each with its two parameters.

    Most starts are free to move along a row or a column of the grid, over which they are dealt out.
    The others are held where they start, some at the model's `own` values.
    """
    random, widths = np.random.default_rng(0), np.array([[np.ptp(first)], [np.ptp(second)]])

    def solve(states: Array) -> Array:
        count = states.shape[1]
        free = np.arange(count) % 3 == np.arange(2)[:, None]
        dealt = np.arange(count) * len(first) // count
        drawn = random.integers(len(first), size=count)
        columns, rows = np.where(free[1], [dealt, drawn], [drawn, dealt])
        at_own = random.random(count) < OWN_STARTS
        pairs = np.where(at_own, own, [first[columns], second[rows]])
        return solver.slide(np.vstack([states, pairs]), widths * free * ~at_own)

    # The starts are placed by the scales at the middle of each quarter of the rows.
    (across, up), rows = solver.parameters, np.quantile(second, np.arange(1, 8, 2) / 8)
    models = [solver.model.with_parameters({across: first.mean(), up: row}) for row in rows]
    return multistart(models, solve, MAP_STARTS, faces=False)


def _filled(lattice: "Lattice", seeds: Array) -> "Lattice":
    """Find the equilibria on a lattice: from a coarser one, from the seeds, and from neighbours."""
    if len(lattice.first) > COARSEST_LATTICE:
        size = max(COARSEST_LATTICE, len(lattice.first) // REFINEMENT)
        first, second = (np.linspace(a[0], a[-1], size) for a in (lattice.first, lattice.second))
        lattice.inherit(_filled(Lattice(lattice.solver, first, second), seeds))
    lattice.plant(seeds)
    lattice.share()
    return lattice


class Lattice:
    """The equilibria that are known on a lattice, whose points are numbered row by row.

    `layers[k][:, point]` holds the k-th equilibrium at a point, and then its growth rate.
    """

    def __init__(self, solver: "InteriorSolver", first: Array, second: Array) -> None:
        self.solver, self.first, self.second = solver, first, second
        self.pairs = np.array(np.meshgrid(first, second)).reshape(2, -1)
        self.counts = np.zeros(self.pairs.shape[1], dtype=np.intp)
        self.layers: list[Array] = []

    def attempt(self, points: Index, guesses: Array) -> Index:
        """Solve from a guess at each of `points`; return those that gained an equilibrium."""
        found = self.solver.solve(np.vstack([guesses, self.pairs.take(points, axis=1)]))
        gained, fresh = [points[:0]], np.isfinite(found[-1])
        # An equilibrium sinks through the layers until it meets its equal or finds a vacant one.
        for depth in range(MOST_EQUILIBRIA):
            if not fresh.any():
                break
            points, found = points[fresh], found.compress(fresh, axis=1)
            if depth == len(self.layers):
                self.layers.append(np.full((len(found), len(self.counts)), np.nan))
            layer, vacant = self.layers[depth], self.counts[points] == depth
            gained.append(points[vacant])
            for row, values in zip(layer, found, strict=True):
                row[gained[-1]] = values[vacant]
            self.counts[gained[-1]] = depth + 1
            gaps = np.abs(layer[:-1].take(points, axis=1) - found[:-1])
            fresh = (gaps > MAP_SAME_POINT * self.solver.heights(found[:-1])).any(axis=0)
        return np.concatenate(gained)

    def inherit(self, coarse: "Lattice") -> None:
        """Start each point from the Taylor series at the nearest point of a coarser lattice."""
        columns, rows = (
            np.rint(np.linspace(0, len(old) - 1, len(new))).astype(np.intp)
            for old, new in ((coarse.first, self.first), (coarse.second, self.second))
        )
        nearest = (rows[:, None] * len(coarse.first) + columns).ravel()
        for depth, layer in enumerate(coarse.layers):
            heirs = np.flatnonzero(coarse.counts[nearest] > depth)
            series = coarse.series(layer)
            for points in np.array_split(heirs, len(heirs) // CHUNK + 1):
                states, by_a, by_b, by_aa, by_ab, by_bb = series.take(nearest[points], axis=2)
                a, b = self.pairs.take(points, axis=1) - coarse.pairs.take(nearest[points], axis=1)
                shift = a * (by_a + a * by_aa + b * by_ab) + b * (by_b + b * by_bb)
                limit = LINEAR_STEP * self.solver.heights(states)
                self.attempt(points, states + np.clip(shift, -limit, limit))

    def series(self, layer: Array) -> Array:
        """Expand a layer's states to second order in the changes a and b of the two parameters.

        The coefficients are those of 1, a, b, a^2, ab and b^2. The last three are from differences.
        """
        slopes = np.array(self.solver.slopes(np.vstack([layer[:-1], self.pairs])))
        grid = slopes.reshape(2, -1, len(self.second), len(self.first))
        spacings = self.second[1] - self.second[0], self.first[1] - self.first[0]
        up, across = np.reshape(np.gradient(grid, *spacings, axis=(2, 3)), (2, *slopes.shape))
        return np.array([layer[:-1], *slopes, across[0] / 2, up[0], up[1] / 2])

    def plant(self, seeds: Array) -> None:
        """Try each seed at the points on either side, unless they have an equilibrium like it."""
        size, corner = len(self.first), self.pairs[:, :1]
        places = np.round((seeds[-2:] - corner) / (self.pairs[:, -1:] - corner) * (size - 1), 6)
        is_near = ((places > -1) & (places < size)).all(axis=0)  # a seed may slide off the map
        places, seeds = places[:, is_near], seeds[:, is_near]
        sides = np.hstack([np.floor(places), np.ceil(places)]).clip(0, size - 1)
        points, states = ([1, size] @ sides).astype(np.intp), np.tile(seeds[:-2], 2)
        for layer in self.layers:
            alike = abs(layer[:-1, points] - states) < ALIKE * self.solver.heights(states)
            points, states = points[~alike.all(axis=0)], states[:, ~alike.all(axis=0)]
        self.attempt(points, states)

    def share(self) -> None:
        """Offer each point's equilibria to poorer neighbours and to itself, until none gains."""
        size = len(self.first)
        offsets = np.array([[-1, -1, -1, 0, 0, 1, 1, 1], [-1, 0, 1, -1, 1, -1, 0, 1]])[..., None]
        # At first the givers are the points that are richer than their poorest neighbour.
        counts = np.pad(self.counts.reshape(size, size), 1, mode="edge")
        around = (counts[1 + j : 1 + j + size, 1 + i : 1 + i + size] for j, i in offsets[..., 0].T)
        changed = np.flatnonzero(self.counts > reduce(np.minimum, around).ravel())
        while len(changed):
            rows, columns = np.clip(
                np.array(np.divmod(changed, size))[:, None] + offsets, 0, size - 1
            )
            neighbours = rows * size + columns
            poorer = self.counts[neighbours] < self.counts[changed]
            own = changed[poorer.any(axis=0)]
            givers = np.append(np.broadcast_to(changed, poorer.shape)[poorer], own)
            known = [layer[:-1, givers] for layer in self.layers]
            # Near a fold both of a pair lead to one root, unless they are first moved apart.
            # Between two, there may be a third.
            apart = [
                self.solver.along(one, other, fraction)
                for one, other in permutations(known[:5], 2)
                for fraction in (0.5, 0.25, -0.5, -4)
            ]
            guesses = np.hstack(known + apart)
            takers = np.resize(np.append(neighbours[poorer], own), guesses.shape[1])
            usable = np.isfinite(guesses[0])
            changed = np.unique(self.attempt(takers[usable], guesses[:, usable]))


class InteriorSolver:
    """Newton's method on the deflated equations, for points in columns.

    The rows of a point are the states and then the two `parameters`. If the model conserves totals,
    `model` is the reduced one.
    """

    def __init__(self, model: Model, parameters: tuple[str, str], bar: Progress) -> None:
        self._level_set, self._bar = reduction(model, parameters), bar
        self.model, self.parameters = self._level_set.model, parameters
        self._scales = natural_scales(self.model)
        self._margins = (
            TRACE_MARGIN * (self._scales.typical * _has_faint_inflow(self.model))[:, None]
        )
        self._floor = bounds(self.model)[0] - self._margins
        self._floored = np.isfinite(self._floor)

    def heights(self, states: Array) -> Array:
        """Return the unit of each state's steps: its height, or with no floor, about its size."""
        if self._floored.all():
            return np.asarray(states - self._floor)
        sizes = self._scales.typical[:, None] + np.abs(states)
        return np.where(self._floored, states - self._floor, sizes)

    def along(self, one: Array, other: Array, fraction: float) -> Array:
        """Go a fraction of the way from one state to the other, in logarithms above a floor."""
        heights = self.heights(one)
        bent = heights * ((self.heights(other) / heights) ** fraction - 1)
        return np.asarray(one + np.where(self._floored, bent, fraction * (other - one)))

    def solve(self, guesses: Array) -> Array:
        """Return rows of the states and the growth rate, which is NaN where the search failed."""

        def correction(points: Array) -> tuple[Array, Array]:
            linear = self._deflated(points)
            steps = solve_each(linear[:, 1:], -linear[:, 0])
            return steps, np.abs(steps).max(axis=0)

        found = np.empty((len(guesses) - 1, guesses.shape[1]))
        for start in range(0, guesses.shape[1], CHUNK):
            part = np.s_[:, start : start + CHUNK]
            roots = newton_batch(guesses[part], correction, self._move, _NEWTON)
            found[part][:-1], found[part][-1] = roots[:-2], self._growth_rates(roots)
            self._bar.update(roots.shape[1])
        return found

    def slide(self, starts: Array, freedom: Array) -> Array:
        """Return the equilibria that are reached if the parameters may move too.

        A change of `freedom` in a parameter is as long as the doubling of a state's height.
        """

        def correction(points: Array) -> tuple[Array, Array]:
            linear = self._deflated(points[:-2], *self.parameters)
            linear[:, -2:] *= points[-2:]
            linear /= np.abs(linear[:, 1:]).max(axis=1, keepdims=True)
            steps = roughly_least_norm_each(linear[:, 1:], -linear[:, 0])
            return steps, np.abs(steps).max(axis=0)

        def move(points: Array, steps: Array) -> Array:
            moved = self._move(points, steps[:-2])
            moved[-4:-2] += steps[-2:] * points[-2:]
            return moved

        found = newton_batch(np.vstack([starts, freedom]), correction, move, _NEWTON)[:-2]
        return found[:, np.isfinite(found[0])]

    def slopes(self, points: Array) -> list[Array]:
        """Return the derivative of the equilibrium by each parameter, or 0 where there is none."""
        linear = self._linearisation(points, *self.parameters)
        return [np.nan_to_num(solve_each(linear[:, 1:-2], -linear[:, k])) for k in (-2, -1)]

    def _values(self, points: Array) -> list[float | Array]:
        """List the values of all the parameters, with an array for each of the two that vary."""
        varied = dict(zip(self.parameters, points[-2:], strict=True))
        return list({**self.model.parameters, **varied}.values())

    def _linearisation(self, points: Array, *by: str) -> Array:
        """Evaluate [f | df/dx], with a further column for each parameter that is named."""
        return self.model.system.linearisation(*by).batch(points[:-2], self._values(points))

    def _deflated(self, points: Array, *by: str) -> Array:
        """Linearise f_i / h_i for relative steps in the heights h, with row i multiplied by h_i."""
        linear = self._linearisation(points, *by)
        linear[:, 1 : len(linear) + 1] *= self.heights(points[:-2])
        for row in np.flatnonzero(self._floored):
            linear[row, row + 1] -= linear[row, 0]
        return linear

    def _move(self, points: Array, steps: Array) -> Array:
        """Move the states by steps that are relative to their heights."""
        moved = points.copy()
        if (is_long := self._floored & (np.abs(steps) > LINEAR_STEP)).any():
            steps = np.where(is_long, np.expm1(steps), steps)
        moved[: len(steps)] += steps * self.heights(points[: len(steps)])
        return moved

    def _growth_rates(self, roots: Array) -> Array:
        """Return the leading real part: 0 if it is lost in rounding, and NaN off the interior."""
        # A state that floats leave on its bound is just above it, if its inflow has a sink to fill.
        traces = np.abs(roots[:-2] - self._floor - self._margins) < MAP_NEUTRAL * self._margins
        states = self._level_set.lift(roots[:-2] + traces * self._margins, self._values(roots))
        low, high = bounds(self._level_set.full)
        interior = np.flatnonzero(((low < states) & (states < high)).all(axis=0))
        points = roots.take(interior, axis=1)
        linear = self._linearisation(points)
        # Where the matrix is singular, or huge terms cancel, a step can be zero away from any root.
        jacobians, residuals = linear[:, 1:], np.abs(linear[:, 0])
        leading, heights = leading_real_parts(jacobians), self.heights(points[:-2])
        moduli = np.abs(jacobians)
        moving = residuals > MAP_STEP * np.einsum("ijk,jk->ik", moduli, heights)
        moving |= traces[:, interior] & (jacobians.diagonal().T >= 0)
        # The products J_ij J_ji do not depend on the units of the states.
        sizes = np.sqrt(np.einsum("ijk,jik->k", moduli, moduli))
        if (slow := np.abs(leading) < MAP_NEUTRAL * sizes).any():
            moving |= slow & (residuals > MAP_DRIFT * self._scales.rate * heights)
            shifts = MAP_NEUTRAL * np.linspace(1, 2, len(heights))[:, None]
            beside = self._linearisation(self._move(points[:, slow], shifts))[:, 1:]
            survives = np.isclose(leading_real_parts(beside), leading[slow], rtol=0.01, atol=0)
            leading[slow] *= survives
        rates = np.full(roots.shape[1], np.nan)
        rates[interior] = np.where(moving.any(axis=0), np.nan, leading)
        return rates


def _has_faint_inflow(model: Model) -> NDArray[np.bool_]:
    """Say which states are always fed by a term that floats can round to 0, like 1 + tanh(x)."""
    saturates = np.array([rate.has(sp.tanh, sp.exp) for rate in model.system.rhs])
    corner, field = np.clip(0.0, *bounds(model)[..., 0]), model.system.derivative(0)
    inflows = precisely(field, corner, model.values) if saturates.any() else None
    return saturates & (inflows is not None and inflows > 0)
