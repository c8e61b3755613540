"""Six published test problems of MatCont 7.2 and AUTO-07p, with the values of AUTO-07p 0.9.2.

`lorenz` is AUTO's demo lrz; the others are from MatCont's manual and examples.
"""

from dataclasses import dataclass, field

from pp_core import Model


@dataclass(frozen=True)
class ReferenceProblem:
    model: Model
    start: dict
    vary: tuple  # (parameter, (low, high))
    points: list  # (kind, value, l1 or None)
    also: tuple | None = None  # (second parameter, (low, high))
    curve_points: list = field(default_factory=list)  # (kind, first value, second value)
    max_period: float | None = None
    cycle_points: list = field(default_factory=list)  # (kind, value, period)


PROBLEMS = {
    "catalytic_oscillator": ReferenceProblem(
        Model(
            {
                "x": "2*q1*(1-x-y-s)**2-2*q5*x**2-q3*x*y",
                "y": "q2*(1-x-y-s)-q6*y-q3*x*y",
                "s": "q4*(1-x-y-s)-k*q4*s",
            },
            {"q1": 2.5, "q2": 2.204678, "q3": 10, "q4": 0.0675, "q5": 1, "q6": 0.1, "k": 0.4},
            domain={"x": (0, 1), "y": (0, 1), "s": (0, 1)},
        ),
        start={"x": 0.0010709157380101582, "y": 0.8496068654892969, "s": 0.10665872769478074},
        vary=("q2", (0.5, 2.3)),
        points=[
            ("hopf", 1.0515574625, 210.9),
            ("fold", 1.0420485054, None),
            ("fold", 1.0522002879, None),
            ("hopf", 1.0409915697, 73.281),
        ],
        also=("k", (0.01, 2.2)),
        curve_points=[
            ("cusp", 1.0064083296, 0.35599127318),
            ("bogdanov_takens", 1.4176276276, 0.97139754766),
            ("bogdanov_takens", 1.1611988361, 0.72233970921),
            ("generalized_hopf", 0.89131886733, 0.23248728235),
            ("generalized_hopf", 0.92425486437, 0.30587915845),
        ],
    ),
    "bratu_2d": ReferenceProblem(
        Model(
            {"x": "-2*x+y+a*exp(x)", "y": "x-2*y+a*exp(y)"},
            {"a": 0},
            domain={"x": (-1, 5), "y": (-1, 5)},
        ),
        start={"x": 0.0, "y": 0.0},
        vary=("a", (-0.01, 0.5)),
        points=[("fold", 0.36787944117, None), ("branch_point", 0.14936120526, None)],
    ),
    "morris_lecar_fast": ReferenceProblem(
        Model(
            {
                "v": "y-0.5*(v+0.5)-2*w*(v+0.7)-(1+tanh((v+0.01)/0.15))/2*(v-1)",
                "w": "1.15*((1+tanh((v-z)/0.145))/2-w)*cosh((v-0.1)/0.29)",
            },
            {"y": 0.11047, "z": 0.1},
            domain={"v": (-1, 1), "w": (-1, 1)},
        ),
        start={"v": 0.047221816158467295, "w": 0.3256392680131998},
        vary=("y", (-0.1, 0.2)),
        points=[
            ("hopf", 0.075658786472, 4.3494),
            ("fold", -0.020727165255, None),
            ("fold", 0.083256568943, None),
        ],
        max_period=15.0,
        cycle_points=[("cycle_fold", 0.084569483246, 4.2220112387)],
    ),
    "adaptive_control_lure": ReferenceProblem(
        Model(
            {"x": "y", "y": "z", "z": "-alpha*z-beta*y-x+x**2"},
            {"alpha": -1.0, "beta": 1},
            domain={"x": (-5, 5), "y": (-5, 5), "z": (-5, 5)},
        ),
        start={"x": 0.0, "y": 0.0, "z": 0.0},
        vary=("alpha", (-1.4, 1.8)),
        points=[("hopf", 1.000000002, -0.3)],
        max_period=15.0,
        cycle_points=[
            ("period_doubling", 0.63030200618, 6.3640713394),
            ("period_doubling", -0.63030200606, 6.3640713395),
        ],
    ),
    "lorenz": ReferenceProblem(
        Model(
            {"x": "sigma*(y-x)", "y": "rho*x-y-x*z", "z": "x*y-beta*z"},
            {"rho": 0, "beta": 2.6666666666666665, "sigma": 10},
            domain={"x": (-100, 100), "y": (-100, 100), "z": (-100, 100)},
        ),
        start={"x": 0.0, "y": 0.0, "z": 0.0},
        vary=("rho", (-0.01, 30)),
        points=[("branch_point", 1.0, None), ("hopf", 24.736842092, 0.00026552)],
    ),
    "harvested_predator_brauer_soudack": ReferenceProblem(
        Model({"x": "x*(1-x/2)-x*y/(1+x)", "y": "y*(-d+x/(1+x))-h"}, {"d": 0.3, "h": 0}),
        start={"x": 0.42857142857142855, "y": 1.1224489795918369},
        vary=("h", (-0.001, 1.0)),
        points=[("hopf", 0.16832805881, -0.65388), ("fold", 0.21607142857, None)],
        also=("d", (0.01, 0.6)),
        curve_points=[("bogdanov_takens", 0.30726448328, 0.19890910319)],
    ),
}
