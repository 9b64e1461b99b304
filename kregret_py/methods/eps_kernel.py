"""The epsilon-kernel method (Cao et al. 2017; Agarwal et al. 2017)."""

import math
from collections.abc import Iterator
from itertools import tee

import numpy as np

from kregret_py.base.arrays import slices
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.regret.viewers import TIE
from kregret_py.regret.weightings import random_directions

from .sizing import Attempt, by_tolerance, measured

FIRST_PROBES = 10
DOUBLINGS = 11  # a cap, since a row that is needed may be no probe's nearest


def eps_kernel(problem: Problem) -> Shortlist:
    """Doubles the probes until their nearest rows are within the tolerance."""
    kernels = _growing_kernels(problem)

    def attempt(tolerance: float) -> Attempt:
        nonlocal kernels
        kernels, again = tee(kernels)  # every tolerance sees the same probes
        for kernel in again:
            if kernel.regret <= tolerance + TIE or len(kernel.rows) > problem.k:
                break
        return kernel

    return by_tolerance(problem, attempt)


def _growing_kernels(problem: Problem) -> Iterator[Attempt]:
    points, random = problem.utilities, problem.random()
    width, half_lengths = points.shape[1], np.einsum("ij,ij->i", points, points) / 2
    rows: dict[int, None] = {}
    for count in doubling_batches():
        probes = (1 + math.sqrt(width)) * random_directions(random, count, width)
        for part in slices(count, len(points), problem.poll):
            nearest = (probes[part] @ points.T - half_lengths).argmax(axis=1)
            rows |= dict.fromkeys(nearest.tolist())
        yield measured(problem, list(rows))


def doubling_batches() -> list[int]:
    """The sizes of batches that double the total each time."""
    return [FIRST_PROBES, *(FIRST_PROBES << doubling for doubling in range(DOUBLINGS))]
