"""Every special point of the book, against AUTO-07p and xpplab."""

from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import auto
from benchmarks.chapters import Reported, special_points
from benchmarks.measuring import table, verdict
from benchmarks.peers import AutoPeer, XppPeer
from pp_core.analysis.progress import progress
from pp_core.formatting import number

AGREEMENT = 1e-6

Values = tuple[float, ...] | None


def measure() -> str:
    points = special_points()
    located: dict[str, list[Values]] = {}
    with TemporaryDirectory() as scratch:
        for peer in (AutoPeer(Path(scratch)), XppPeer(Path(scratch)))[not auto.installed() :]:
            located[peer.name] = []
            with progress(peer.name, len(points)) as bar:
                for reported in points:
                    found = peer.locate(reported.diagram, reported.point)
                    located[peer.name].append(found.values if found else None)
                    bar.update()
    parts = [
        f"The book's diagrams hold {len(points)} distinct special points. Each cell gives how many "
        f"of them a peer located within a relative {AGREEMENT:g}, and the largest difference.",
        "" if auto.installed() else "AUTO-07p was not installed.",
        _summary(points, located),
        _exceptions(points, located),
    ]
    return "\n\n".join(filter(None, parts))


def _named(kind: str) -> str:
    words = kind.replace("bogdanov_takens", "Bogdanov-Takens").replace("hopf", "Hopf")
    return words.replace("_", " ")


def _difference(reported: Reported, values: Values) -> float:
    if values is None:
        return np.inf
    ours = np.array(list(reported.point.parameters.values()))
    return float((np.abs(values - ours) / np.where(ours == 0, 1, np.abs(ours))).max())


def _attempts(peer: str, reported: Reported) -> bool:
    return peer != XppPeer.name or len(reported.point.parameters) == 1


def _summary(points: list[Reported], located: dict[str, list[Values]]) -> str:
    by_kind = defaultdict(list)
    for index, reported in enumerate(points):
        by_kind[reported.point.kind].append(index)
    rows = []
    for kind, indices in by_kind.items():
        row: list[object] = [_named(kind), len(indices)]
        for peer, values in located.items():
            differences = [_difference(points[index], values[index]) for index in indices]
            agreed = sum(difference <= AGREEMENT for difference in differences)
            worst = max(filter(np.isfinite, differences), default=None)
            cell = str(agreed) if worst is None else f"{agreed} ({worst:.0e})"
            attempted = _attempts(peer, points[indices[0]])
            row.append(verdict(cell, agreed == len(indices)) if attempted else "does not look")
        rows.append(row)
    return table(("point", "in the book", *located), rows)


def _exceptions(points: list[Reported], located: dict[str, list[Values]]) -> str:
    rows = [
        (
            reported.chapter,
            _named(reported.point.kind),
            ", ".join(f"{k} = {number(x, 10)}" for k, x in reported.point.parameters.items()),
            f"{peer}: " + (", ".join(number(x, 10) for x in values) if values else "not found"),
        )
        for peer, column in located.items()
        for reported, values in zip(points, column, strict=True)
        if _attempts(peer, reported) and _difference(reported, values) > AGREEMENT
    ]
    if not rows:
        return "There are no exceptions."
    return "The exceptions:\n\n" + table(("chapter", "point", "ours", "the peer's"), rows)
