"""Every tolerance of the analysis and of the audit, with its reason.

A tolerance is relative to the size of what it measures, unless its note says otherwise. The page
on numerical methods takes its figures from this module.
"""

import math

# Limits where the equations read 0/0

CHECKING_DIGITS = 150
"""The precision in which a root is checked, so that cancellation and underflow cannot fake one."""

LIMIT_DEPTHS = (100, 400)
"""A limit is judged at distances of ten to minus these powers, far below any choice of units."""

LIMIT_DIGITS = 1300
"""The precision for limits. A derivative can lose two digits for each digit of the distance."""

LIMIT_SHRINKAGE = 1e-3
"""What shrinks by this factor between the two distances tends to zero, as x^0.01 just does."""

ALONG_FACE_DEPTH = 60
"""In the test that a Jacobian is bounded, the other states stay ten to minus this power away."""

UNDERFLOW = 1e-300
"""An absolute size below which a float cannot be told from zero, whatever the units."""

# Stability

ROUNDING = 1e-13
"""The error allowed for in a state, a parameter and an entry of the Jacobian: some hundreds of
roundings, which covers the evaluation of a long formula."""

REAL_EIGENVALUE = 1e-7
"""Rounding splits a double eigenvalue by about the root of machine precision, so a smaller
imaginary part counts as zero."""

# Scales and conservation laws

FARTHEST_LANDMARK = 1e20
"""A balance that needs a state this many times from its typical size is taken to hold there."""

LARGEST_SCALE = 1e100
"""Typical sizes stay between this absolute size and its inverse, so that products are floats."""

DEPENDENT_RATES = 1e-8
"""Rates whose samples are this near to linear dependence are tested exactly for a law."""

SAME_TOTAL = 1e-12
"""An eliminated state that is this small beside its total is the rounding error of zero."""

# Equilibria by elimination

ELIMINATION_DIGITS = 120
"""The precision in which triangular systems are solved; a fourfold root keeps a quarter of it."""

CANCELLED = 1e-28
"""A sum this far below its terms is zero, even at a fourfold root."""

ON_THE_BOUNDARY = 1e-14
"""A root this far outside a bound is on it, but for the rounding of the parameters."""

DISTINCT_STARTS = 1e-9
"""The Durand-Kerner iteration cannot part equal starts, so they are moved this far apart."""

SAME_POINT = 5e-7
"""Rounding a parameter splits a double root by about this much, so closer roots count as one."""

# Equilibria by search

STARTS_PER_STATE = 450
"""The starts of the search for equilibria, for each state."""

STARTS_OUTSIDE = 150
"""The same outside the default domain, where one equilibrium is enough for a hint."""

STATES_WITH_STARTS = 10
"""The number of starts grows no further beyond this many states, which bounds the cost."""

SEARCH_DECADES = 8
"""The farthest starts lie this many decades either side of the typical sizes."""

LEAST_SAMPLED = 1e-4
"""A range that begins at zero is sampled logarithmically from this fraction of its end."""

SMALL_STATE = 1e-6
"""Below this fraction of its typical size, a state's steps are measured absolutely."""

SEARCH_STEP = 1e-13
"""Newton's method has converged after a step this short."""

SEARCH_STAGNATION = 1e-7
"""At a double root the steps stop shrinking at about the root of machine precision."""

FAR = 1e30
"""A start that has run to this many times the typical size is given up."""

ONTO_A_BOUND = 1e-2
"""A step across a bound stops short of it, unless the gap is already this small in its units."""

ALMOST_ABSENT = 1e-11
"""A state below this fraction of its typical size is zero, if the equations hold there too."""

BESIDE_A_FACE = 1e-60
"""A formula that is undefined on a face is evaluated this far from it. Its fifth power is still
a float."""

RESIDUAL = 1e-7
"""At a root, each rate is this small beside the change that doubling the states would bring."""

ROOT_DISTANCE = 1e-6
"""A candidate is refused if a Newton step in high precision would move it farther than this."""

SINGULAR = 1e-10
"""A scaled Jacobian whose singular values have a smaller ratio may belong to a continuum."""

BESIDE_A_ROOT = 1e-3
"""How far from a singular root the search for a continuum starts: well beyond `ROOT_DISTANCE`."""

GRAM_SHIFT = 1e-15
"""For A with rows of unit size, this on the diagonal of A A' keeps it from being singular."""

GRAM_MISFIT = 1e-3
"""A step from A A' that leaves more of the residual is found again from the singular values."""

# Zeros of interpolating polynomials

POLYNOMIAL_STEP = 1e-6
"""Newton's method stops after this share of the polynomial's interval, and errs by its square."""

POLYNOMIAL_ITERATIONS = 40
"""At a triple zero, as at a flat maximum, it needs nearly this many steps to come that close."""

# Simulation

SIMULATION_RTOL = 1e-9
"""The default relative tolerance, which leaves about seven digits after a few hundred cycles."""

SIMULATION_ATOL = 1e-12
"""The default absolute tolerance, as a fraction of each state's size."""

LEAST_RTOL = 1e-13
"""LSODA refuses a relative tolerance that is within a hundred roundings of nothing."""

SMALLEST_START = 1e-9
"""A start below this fraction of a state's typical size does not tighten its tolerance further."""

LEAST_POPULATION = 1e-150
"""A population that only decays is followed in relative terms down to this fraction of its size."""

BLOW_UP = 1e12
"""A state has blown up when it is this many times its start, and its largest natural size."""

STALLED = 1e-10
"""Many steps in a row that are this short beside the time elapsed mean a singularity."""

VANISHING_TIME = 1e-6
"""A population has died out if the solver stalls this near the time at which it would vanish."""

# Attractors and manifolds

ATTRACTOR_RTOL = 1e-8
"""The solver's tolerance on the way to an attractor. Its error in a hundred turns is then below
`REPEATED`."""

RESOLVED = 1e-3
"""Evenly spaced points will do if their sixth differences are this small beside the swing. A
quintic through them then errs by a two-hundredth of that."""

LEAST_PEAK = 1e-6
"""A rise and fall this small beside the state may be the solver's error, and is no oscillation."""

REPEATED = 1e-4
"""An orbit is periodic if its returns to a section agree to this share of each state's swing."""

NEARLY_LINEAR = 1e-2
"""An orbit that is nearing a stable equilibrium will reach it, if the linear terms give its rates
this closely."""

DYING = 1e-4
"""A population that declines below this share of its size, while the others repeat, dies out."""

DIED_OUT = 1e-12
"""The same where the others are irregular, so that a decline could yet be reversed."""

LOST_POPULATION = 1e-100
"""A population below this share of its size is about to be lost in the solver's tolerance."""

RESEEDING = 1e-4
"""An orbit diagram moves a state at rest this share of the way to its first start. That is enough
for an instability to show, and too little to leave any but the smallest basin."""

CYCLE_FRAME = 1e-7
"""The solver's tolerance on the unit disturbances that a cycle carries, which gives its exponents
to about five digits. The orbit itself is followed a hundred times more closely."""

IRREGULAR_FRAME = 1e-5
"""The same on an irregular orbit, where the scatter of a finite mean is by far the larger error."""

LEAST_STRETCHING = 10.0
"""Chaos must part neighbouring orbits by this many powers of e. Shear alone, which parts them in
proportion to time, stays far below it."""

OFF_THE_SADDLE = 1e-5
"""A manifold starts this far along its eigenvector, which it misses by the square of this."""

MANIFOLD_RTOL = 1e-11
"""The solver's tolerance on a manifold. A connection then misses its saddle by about the root."""

MANIFOLD_TURNS = 100
"""A manifold that is still winding after this many turns is given up."""

AT_A_SADDLE = 1e-4
"""A manifold ends at a saddle that it comes this near, beside the distance that it has covered."""

# Stability maps and basins

COARSEST_LATTICE = 23
"""The points along each axis of a map's first lattice, which are under a twentieth of it apart."""

MAP_STARTS = 2400
"""The starts of the search on a map's coarsest lattice, which gives each point four or five."""

MAP_STEP = 1e-6
"""Newton's method converges quadratically, so a step this short leaves an error near its square."""

MAP_ITERATIONS = 15
"""Few starts converge later than this, and the neighbouring points make up for those."""

MAP_SAME_POINT = 1e-5
"""Two equilibria at one point of a map are the same if they agree to ten times `MAP_STEP`."""

MAP_NEUTRAL = 1e-10
"""A growth rate this small beside the Jacobian is within the error of the closed forms."""

MAP_DRIFT = 1e-2
"""Such a Jacobian may be so large as to excuse any residual, so the states must also change at
less than this share of their natural rate."""

BASIN_STEPS = 8192
"""An orbit whose fate is open after this many steps is counted as undecided."""

BASIN_RTOL = 1e-6
"""The tolerance for a basin's orbits, well below the spacing of its grid."""

RETURN_MAP_RTOL = 1e-9
"""The tolerance for the return map, which must show the slow drift round a weak focus."""

TYPED_STATE = 1e-3
"""A state this near an equilibrium, as a fraction of the window, stands for it."""

SMALLEST_TRAP = 1e-7
"""The least ellipse that is tried round the equilibrium, as a fraction of the window."""

CLOSED_ORBIT = 1e-4
"""An orbit that returns this near its start is a cycle."""

LEFT_THE_DOMAIN = 1e-9
"""An orbit has left the domain when it is this fraction of the window beyond a bound."""

LEFT_THE_WINDOW = 1e8
"""An orbit that is this many windows away has blown up."""

AT_A_SINK = 1e-3
"""An orbit this near another stable equilibrium, beside its distance from ours, will stay there."""

SAME_GROUND = 2e-3
"""An orbit has settled elsewhere if two long stretches have bounding boxes that agree this well."""

SAME_BOX = 1e-5
"""Bounding boxes that differ by this fraction of the window agree, however small they are."""

# Continuation and cycles
#
# A length along a curve is measured with each unknown in units of its own size.

SHARPEST_TURN = 2.5
"""A step is halved if its tangent turns through more than this many times the angle aimed at."""

QUICK_CORRECTION = 4
"""A step grows freely only if the corrector took no more iterations than this."""

LOCATION = 1e-10
"""The error in the place of an event, as a fraction of the bracket or step that holds it."""

TRUE_ZERO = 1e-3
"""At a zero, unlike at a jump or a pole, a test function has fallen to this share of its size."""

COINCIDENT = 1e-9
"""Two points of a curve that are this close differ by no more than the error in locating them."""

MOST_ADDED_POINTS = 3000
"""The search for close events stops after adding this many points to one curve."""

ON_BOUND = 1e-9
"""A point this close to a bound lies on it. This allows for a hundred times Newton's tolerance."""

OVERFLOW = 1e100
"""A number this large is about to overflow, since the product of three such numbers barely fits."""

# Curves of equilibria, of folds and of Hopf points

FIRST_STEP = math.pi / 100
"""The first step is irrational, so that no point falls exactly on a round special value."""

LONGEST_STEP = math.pi / 22
"""A seventh of each unknown's size, so that the test functions are sampled closely enough."""

SHORTEST_STEP = 1e-9
"""A shorter step would be lost in the corrector's own error, so the curve has stalled."""

TURN = 0.1
"""The angle in radians through which the tangent should turn in a step. The cubic between two
points is then right to about a millionth of the step."""

MOST_STEPS = 20_000
"""A curve that has not ended after this many steps in one direction is given up."""

SLOPE_MISMATCH = 0.1
"""In a step, each unknown must move as its slopes at the two ends predict, to this share."""

STEP_SLACK = 1e-5
"""An unknown that hardly moves may miss what its slopes predict by this share of the step."""

STEP_TOLERANCE = 1e-7
"""At a regular point, Newton's method stops after a correction of this share of the step along the
curve. That leaves only rounding error in the point, and `TANGENT_NOISE` in the tangent."""

CORRECTOR_TOLERANCE = 1e-11
"""Around an event, and after a very short step, it stops after a correction of this length."""

CORRECTOR_STAGNATION = 1e-8
"""Beside a branch point, rounding error can stop Newton's steps at its own square root."""

CORRECTOR_ITERATIONS = 12
"""A corrector that needs more iterations than this had better take a shorter step."""

PARAMETER_DIGITS = 1e-6
"""A parameter that is tiny beside its range is still corrected to this share of its own value."""

PARAMETER_FLOOR = 1e-3
"""A parameter is measured against its own size down to this share of its range."""

FINEST_PARAMETER_FLOOR = 1e-15
"""In a range that keeps clear of zero, that goes on down to this share of the range."""

STATE_FLOOR = 0.05
"""A state is measured against its own size down to this share of its smaller sizes at the seeds."""

STATE_SPREAD = 1e3
"""A size more than this factor below the usual one may be rounding error, and does not count."""

HORIZON = 1e6
"""A state that is this many times above or below its usual size may be at an asymptote."""

ESCAPE_SLOPE = 1e-6
"""Beyond the horizon, a state escapes to infinity once the parameter's slope is this small."""

VANISHING_SLOPE = 1e-11
"""A one-sided state has reached its face once the parameter's slope is this small. The parameter
is then as exact as at any other branch point."""

VANISHED_STATE = 1e-66
"""A one-sided state is measured against its own size down to this share of its floor, and is
followed to within `HORIZON` of that. Its fifth power is then still a float."""

ILL_CONDITIONED = 1e-6
"""Where dF/du is this near to losing rank, rounding error starts to spoil the corrector."""

CRAWLING_STEPS = 200
"""A curve is checked for progress after this many steps, which is three times what a loop takes."""

CRAWL = 0.05
"""An ill-conditioned curve has stalled if those steps cover less than this length."""

OFF_CENTRE = 0.4571
"""A fraction of a range that is unlikely to be special."""

SPAN_STARTS_PER_STATE = 250
"""The starts of the search along a range, for each state."""

CLOSE_GUESS = 0.2
"""An equilibrium this near a user's guess is the one that was meant."""

ABSENT_GUESS = 1e-3
"""A state that is guessed to be zero is compared at this share of its typical size."""

NARROWEST_RANGE = 1e-10
"""A narrower range, relative to its ends, holds too few floating-point numbers to follow."""

OPEN_END = 1e-7
"""An end that the parameter may not take, such as 0 for a rate, is approached to this share of
the range."""

NEAR_BOUND = 1e-5
"""A curve that stalls this close to a bound, and is heading for it, has been stopped by it."""

NEGLIGIBLE_STATE = 1e-8
"""A state this far below its usual size is reported as zero: a branch point is no more exact."""

NEGLIGIBLE_PARAMETER = 1e-10
"""The same for a parameter, which is located more exactly than the states are."""

NUDGE = 1e-20
"""Where the equations read 0/0, absent states get this size, which is lost in any sum."""

EXTRAPOLATION_DISTANCES = (1e-10, 1e-20, 1e-30)
"""Along a branch, a limit on a face is extrapolated from these distances, whose tenth powers are
still floats."""

EXTRAPOLATION_ERROR = 1e-9
"""A limit this small beside the change between those distances is zero."""

SAME_LIMIT = 1e-6
"""The Jacobian exists at a 0/0 point if two directions of approach agree this closely."""

TANGENT_NOISE = 1e-8
"""A component of the unit tangent has no reliable sign below this, as beside a branch point."""

RATE_NOISE = 1e-12
"""A rate this small beside the fastest one is rounding error, and has no sign."""

FINEST_STEP = 1e-6
"""Steps are halved down to this length in the search for two events that hide each other."""

FINEST_STEP_AT_SINGULARITY = 1e-3
"""Halving stops here beside a branch point, since closer tangents are lost in rounding."""

CORNER_PROBES = (1e-6, 1e-4)
"""The next smooth piece is sought this far beyond a corner. The second distance serves where the
first moves the switching function by no more than rounding error."""

TIE_BREAK = 1e-9
"""On a branch that runs along a corner, the states are parted by this much to choose one side."""

PARALLEL = 0.99
"""Two pieces that meet at a point are one curve if their directions agree to this cosine."""

SAME_HEADING = 0.9
"""Tangents that are a step apart on one curve agree to this cosine, as the turn is limited."""

NEAR_CURVE = 0.02
"""A seed within this distance of the cubics is compared with the curve itself, which is dearer."""

SEED_REACH = 0.1
"""A seed that the corrector must move farther than this belongs to no curve nearby."""

SAME_PITCHFORK = 0.01
"""At a pitchfork the states are far less certain than the parameter, and may differ by this."""

BRACKET = 0.005
"""An event is bracketed to this share of a step on each side. The error of the cubic from which
it is read then falls a hundred million times."""

NARROWEST_BRACKET = 1e-4
"""A bracket is kept at least this wide, so that Newton's method stays clear of a branch point."""

SAME_EVENT = 1e-6
"""Two events of one kind that are this close are one event, found on two curves."""

NEAR_EVENT = 1e-4
"""A zero this close to a singular point belongs to it: a multiple root is no more exact."""

REGULAR_FOLD = 1e-6
"""At a fold, unlike at a branch point, dF/du keeps a singular value above this share of the
largest."""

CUSP_SLOPE = 1e-6
"""At a cusp, both parameters' components of the unit tangent are below this."""

ON_CURVE = 1e-7
"""A seed this close to a curve that has been followed lies on it."""

ARC_ERROR = 1e-3
"""The cubic may miss the curve by this share of the distance to the nearest computed point."""

SHORTEST_CURVE = 1e-4
"""A shorter curve is a singular point that rounding error has smeared out."""

REGULAR_SEED = 1e-10
"""One curve passes through a seed if the least singular value of its equilibrated dF/du is above
this."""

VANISHING_ROW = 1e-14
"""A row of dF/du this small beside the largest is rounding error, and cannot be equilibrated."""

NULL_SPACE = 1e-7
"""At a located singular point, singular values below this share of the largest count as zero."""

PROBE_RADII = (1e-2, 2e-4)
"""New branches are sought at these distances from a branch point. The second finds a branch that
turns sharply or is very short."""

WIDE_PROBE_RADII = (1e-2, 3.0, 15.0, 60.0)
"""The same round a multiple branch point, where the near ones may be lost in rounding error."""

ONE_SIDED_PROBES = (1e-1, 1e-4, 1e-12)
"""An absent one-sided state is tried at these shares of its floor."""

MOST_CURVES = 200
"""No more curves than this are followed, since a periodic equation can have endlessly many."""

MOST_SINGULAR_SEEDS = 20
"""Branches are sought around this many singular seeds at most, since a continuum has no end of
them."""

CUTS = (0.0011, 0.2137, 0.3719, 0.5171, 0.7793, 0.6389, 0.9989)
"""The plane of two parameters is cut at these fractions of each range, which are unlikely to be
special. A curve that leaves the plane meets one of the outer cuts."""

# Hopf points

DOUBLE_ROOT_SPLIT = 1e-7
"""Rounding can split a double eigenvalue by this share of its size, even into a complex pair."""

SLOW_PAIR = 1e-2
"""A pair whose frequency is below this share of the fastest rate may come from a double zero, so
its crossing is checked in high precision."""

SLOW_PAIR_DISTANCES = tuple(10.0**-power for power in range(2, 11))
"""That check is made at the first of these distances at which the pair is complex on both sides."""

HOPF_MATCH = 1e-4
"""A point counts as a Hopf point if it is right to this, so that five printed digits suffice."""

L1_CANCELLATION = 1e-10
"""The Lyapunov coefficient is zero if it is this small beside the terms whose sum it is."""

L1_POLE = 1e10
"""A mean shift this many times its forcing means a third zero eigenvalue, where l1 has a pole."""

L1_SOLVABLE = 1e-3
"""So does a share of the forcing above this that no mean shift can balance."""

# Limit cycles

MESH_TOLERANCE = 1e-7
"""The error aimed at between mesh points. At them the order is 12, and the error is far less."""

FEWEST_INTERVALS = 10
"""This many intervals bring a sine wave within the mesh tolerance."""

MOST_INTERVALS = 600
"""This bounds the cost of one cycle. A cycle that needs more intervals ends its branch."""

RESOLVED_GROWTH = 2.5
"""An interval should span no more than this |eigenvalue| * time, for the multipliers' sake."""

UNRESOLVED_GROWTH = 7.0
"""Beyond this |eigenvalue| * time, collocation gets the size and even the sign of growth wrong."""

UNRESOLVED_DECAY = 3.5
"""A decay that is faster than this in one interval is masked by what is left of a stiffer one."""

STIFF_INTERVALS = (150, 60)
"""The mesh may spend this many intervals on the essential rates, and this many on the rest."""

LEAST_SWING = 1e-3
"""A state that hardly moves is measured against this share of its scale, and not its own swing."""

CYCLE_TOLERANCE = 1e-10
"""The length of the last Newton step at a special point, and at a cycle that is asked for."""

CYCLE_STEP_TOLERANCE = 1e-7
"""The same at the other cycles of a branch. Their multipliers come from before that last step."""

CYCLE_STAGNATION = 1e-6
"""Rounding error can stop Newton's steps at this length for a small or nearly homoclinic cycle."""

CYCLE_ITERATIONS = 10
"""A corrector that needs more iterations than this had better take a shorter step."""

SLIDING_STEP = 3e-3
"""The mesh slides with a longer Newton step. A shorter one hardly moves a front."""

SLIDING_REGULARISATION = 1e-10
"""This keeps the equations of the sliding mesh regular as a cycle shrinks to a point."""

CYCLE_TURN = 0.25
"""The angle in radians through which the tangent of a branch of cycles should turn in a step."""

LONGEST_CYCLE_STEP = 0.25
"""A step changes a cycle by at most this share of the swing that the branch has had so far."""

SHORTEST_CYCLE_STEP = 1e-7
"""A shorter step would be lost in the error of the mesh, so the branch has stalled."""

CYCLE_CORNER = 1e-5
"""A sharp turn that steps this short do not cure is a corner or rounding error, and is accepted."""

CAUTIOUS_STEP = 1e-3
"""A step that looks like a jump is halved down to this length. What remains is a true crossing."""

NEARING_ONE = 0.25
"""Below this, the test for a multiplier of 1 is nearly linear in it, and can be extrapolated."""

DUE_AT_ONE = 0.05
"""That test is due to vanish in a step if it is extrapolated to this share of its last value. The
share is below 1/9, which is the least that a step towards a Hopf point leaves."""

FINEST_CYCLE_STEP = 2e-4
"""Steps are halved down to this length in the search for two events that hide each other."""

MOST_CYCLE_STEPS = 3000
"""A branch that has not ended after this many steps is given up."""

FLAT_BRANCH = 1e-6
"""A slope of the parameter along a branch is lost in the error of the mesh below this."""

SMALLEST_CYCLE = 2e-3
"""The first and last cycles have this share of the amplitude at which nonlinearity sets in."""

PERIOD_RATIO = 10_000
"""Without a limit from the caller, a branch ends at this many times its first period."""

LONG_PERIOD = 100
"""A branch that heads for a fold of equilibria ends at this many times its first period."""

CONNECTION_AIM = 1e-7
"""A branch is followed until the parameter of its homoclinic or heteroclinic end is this exact."""

CONNECTION_ERROR = 1e-6
"""If the branch ends sooner, that point is still reported when its error is below this."""

ROUGH_CONNECTION = 1e-2
"""With an error below this, it is mentioned in a note."""

CONNECTION_E_FOLDS = 2
"""The error is judged over a rise in the period of this many of the saddle's longest time scale."""

BESIDE_A_SADDLE = 0.25
"""A cycle is beside a saddle while it is within this share of its own size."""

NEAR_DOUBLING = 1e-3
"""A branch of doubled cycles is extrapolated to its end once a multiplier is this near to 1."""

SAME_CYCLE = 1e-4
"""Two cycles are the same if their periods and their extremes agree to this."""

MOST_CYCLE_BRANCHES = 60
"""No more branches than this are followed. Near a saddle-focus there are endlessly many."""

MOST_DOUBLINGS = 8
"""The next doubling lies within a millionth of the first window, and costs hundreds of loops."""

CYCLE_SEARCH_CUTS = (0.0011, 0.2637, 0.5171, 0.7593, 0.9989)
"""Orbits are simulated at these fractions of the range. A branch that is born outside the range
meets one of the outer cuts."""

CYCLE_SEARCH_TOLERANCE = 1e-6
"""The solver's tolerance for those orbits, which need only come near a cycle."""

CYCLE_SEARCH_RUNS = 5
"""An orbit is given up after this many runs, each of up to about two dozen turns."""

NEARLY_CLOSED = 0.02
"""A loop that ends within this share of its size from its start is worth solving for a cycle."""

KNOWN_LOOP = 0.05
"""A loop whose period and extremes are this near those of a known cycle is taken to be that one."""

VANISHED_POPULATION = 1e-8
"""A cycle has met a face when a population's peak falls to this share of its highest peak."""

UNBOUNDED_CYCLE = 1e11
"""A cycle that has grown this many times is escaping to infinity."""

DEEPEST_TROUGH = -250.0
"""Below this logarithm, the square of a population is in danger of underflow. The equations are
evaluated here for any deeper trough."""

MULTIPLIER_ERROR = 3e-8
"""The least error that is allowed for in a Floquet multiplier, which the mesh causes."""

UNRESOLVED_MULTIPLIERS = 1e-2
"""If the trivial multiplier is wrong by more than this, the others mean nothing."""

ON_UNIT_CIRCLE = 1e-4
"""At a torus point, a complex pair of multipliers lies this close to the unit circle."""

SAME_CYCLE_EVENT = 1e-7
"""Events of one kind whose parameter values agree to this are reported once."""

SAFE_CONDITION = 1e6
"""Matrices are multiplied out only up to this condition number, which leaves ten digits."""

DEFLATION = 1e-12
"""Periodic QR iteration has split two groups of multipliers when their coupling is this small."""

LARGEST_LOG_MULTIPLIER = 300.0
"""A multiplier's logarithm is capped here, so that the product of two is still a float."""

SETTLED_ON_CYCLE = 1e-2
"""A simulated orbit has settled on a stable cycle when it is within this share of its size."""

AT_REST = 1e-7
"""An orbit whose swing has fallen to this share of its largest state has reached an equilibrium."""

LOOP_TOLERANCE = 1e-8
"""The solver's tolerance on the loop that seeds Newton's method. Its steps give the first mesh."""

LOOP_STEPS = 20_000
"""A loop that takes more steps than this has stalled at a singularity, or would fit no mesh."""

MOST_LOOPS = 16
"""A settled cycle may have this many loops in a period, which allows four period doublings."""

MOST_TURNS = 3000
"""An orbit that has not settled after this many turns is given up."""

# Verdicts and certificates

AGREEMENT = 1e-6
"""Two computations of one number agree within this, which a Jacobian by differences attains."""

AGREEMENT_AT_ZERO = 1e-14
"""The same where the number is zero, and only rounding is left."""

RECORDED_ZERO = 1e-12
"""The absolute margin on a value that a claims file records as zero."""

CERTIFIED_REACH = 1e-3
"""A proved point may lie this far from the given one, in each coordinate, and still be it."""

CERTIFIED_NEAR_ZERO = 1e-8
"""The same for a coordinate near zero, as a share of the largest."""

# Claims files

ABSENT_AT_REST = 1e-13
"""A state of an equilibrium is zero below this share of the largest, which is rounding error."""

ABSENT_AT_A_BIFURCATION = 1e-8
"""The same at a point that continuation has located, and so knows less exactly."""

BIFURCATION_AT_THE_ORIGIN = 1e-14
"""The same as an absolute size, for a point at which all states vanish."""

PRINTED_ZERO = 1e-9
"""Beside the largest entry of the Jacobian, a smaller number may be a zero with rounding error."""

ZERO_THRESHOLD = 1e-13
"""The same for a varied parameter, beside the length of its range."""

FORMULA_FITS = 1e-7
"""A formula describes a point that is known only in floating point if it is this close."""

FORMULA_DECADES = (1e-2, 1e-3, 1e-4)
"""The parameters move by the first of these powers of ten that a formula's point survives."""

ROUNDED_SAMPLE = 1e3
"""A certificate takes a counterexample's parameters as floats. It confirms that a formula is wrong
only if the error is this many times the change that the rounding made."""

PROBABLE_MISPRINT = 0.025
"""Where a search can miss a point, a printed one is held against the nearest only within this
share of the sum of their sizes, at which they are 5% apart."""

TIED_SIDES = 1e-9
"""Two sides of an inequality that are closer than this are not told apart in floating point."""

SAME_CUT = 1e-9
"""Two cuts of an interval of stability that are closer than this share of it are one."""
