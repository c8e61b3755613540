"""Short vectors as lists of floats. For a few entries they are quicker than NumPy's arrays.

The loops that run at every step zip them without `strict`, which would add half to their cost.
"""

import math
from operator import mul, sub, truediv

Floats = list[float]


def minus(first: Floats, second: Floats) -> Floats:
    return list(map(sub, first, second))


def over(vector: Floats, scale: Floats) -> Floats:
    """Return the vector in units of `scale`."""
    return list(map(truediv, vector, scale))


def dot(first: Floats, second: Floats) -> float:
    return float(sum(map(mul, first, second)))


def norm(vector: Floats, scale: Floats) -> float:
    """Return the vector's length in units of `scale`."""
    return math.hypot(*map(truediv, vector, scale))


def distance(first: Floats, second: Floats, scale: Floats) -> float:
    """Return the distance between two points in units of `scale`."""
    return math.hypot(*map(truediv, map(sub, first, second), scale))


def resized(vector: Floats, length: float, scale: Floats) -> Floats:
    """Return the vector in the same direction that has this length in units of `scale`."""
    factor = length / (math.hypot(*map(truediv, vector, scale)) or math.nan)
    return [factor * entry for entry in vector]
