"""Sphere (Xie et al. 2018)."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.regret.problem import Problem, Shortlist

from .hull import nearest_face
from .impgreedy import boundary_rows, require_k
from .sizing import by_size


def sphere(problem: Problem) -> Shortlist:
    width = problem.utilities.shape[1]
    require_k(problem, width)
    return by_size(problem, lambda k: _choose(problem, k), least=width)


def _choose(problem: Problem, k: int) -> list[int]:
    """The boundary rows, the rows that span the hull's nearest point to each probe, then greedy."""
    rows = dict.fromkeys(boundary_rows(problem))
    for probe in probes(problem.utilities.shape[1], k):
        rows |= dict.fromkeys(nearest_face(problem.utilities, probe, problem.poll))
    shortlist = Shortlist(problem)
    for row in rows:
        shortlist.add(row)
    while len(shortlist.rows) < k and (worst := shortlist.worst_served().row) is not None:
        shortlist.add(worst)
    return shortlist.rows


def probes(width: int, k: int) -> Iterator[Floats]:
    """Points on the sphere of radius 2√d, as many as k has room for d rows each."""
    parts = parts_per_edge(width, k)
    if not parts and k >= 2 * width:
        yield np.full(width, 2.0)
    for column in range(width if parts else 0):
        for place in product(range(parts), repeat=width - 1):
            on_the_cube = np.insert((np.array(place) + 0.5) / parts, column, 1.0)
            yield on_the_cube * (2 * math.sqrt(width) / np.linalg.norm(on_the_cube))


def parts_per_edge(width: int, k: int) -> int:
    """The largest m with d + d²·m^(d-1) <= k. One column needs none."""
    parts = 0
    while width > 1 and width + width**2 * (parts + 1) ** (width - 1) <= k:
        parts += 1
    return parts
