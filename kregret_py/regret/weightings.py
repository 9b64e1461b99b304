"""Lists of weightings: drawn at random, or laid out on a grid."""

import math

import numpy as np

from kregret_py.base.arrays import Floats, Poll, slices
from kregret_py.base.errors import LimitError

MOST_DIRECTIONS = 400_000
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def scattered(count: int, width: int, seed: int) -> Floats:
    """Hashes within (0, 1). Importing numpy.random would slow a connection's first call."""
    bits = (np.arange(1, count * width + 1, dtype=np.uint64) + np.uint64(seed)) * _GOLDEN
    for _ in range(2):
        bits = (bits ^ bits >> np.uint64(32)) * _GOLDEN
    return (((bits >> np.uint64(32)) + 0.5) / 2**32).reshape(count, width)


def random_directions(random: "np.random.RandomState", count: int, width: int) -> Floats:
    """Uniform on the positive part of the unit sphere."""
    directions = np.abs(random.standard_normal((count, width)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions


def polar_grid(width: int, gamma: int) -> Floats:
    """The different directions whose polar angles are all multiples of a right angle over gamma."""
    if grid_size(width, gamma) > MOST_DIRECTIONS:
        raise LimitError(
            f"a grid with gamma = {gamma} in {width} columns has more than "
            f"{MOST_DIRECTIONS} directions",
            'Lower the option "gamma", or use method auto.',
        )
    sines = np.sin(np.arange(gamma + 1) * (math.pi / 2 / gamma))
    grid = np.ones((1, 1))
    for columns in range(2, width + 1):
        # At an angle of 0, the angles that follow make no difference.
        tilted = np.c_[sines[-2::-1].repeat(len(grid)), np.kron(sines[1:, np.newaxis], grid)]
        grid = np.concatenate([np.eye(1, columns), tilted])
    return grid


def grid_size(width: int, gamma: int) -> int:
    return sum(gamma**power for power in range(width))


def scaled_to_favourites(weightings: Floats, points: Floats, poll: Poll) -> Floats:
    """Scales each weighting so that its best point scores 1. A point's regret is then 1 - score."""
    best = np.zeros(len(weightings))
    for part in slices(len(points), len(weightings), poll):
        np.maximum(best, (points[part] @ weightings.T).max(axis=0), out=best)
    return weightings / best[:, np.newaxis]


def regret_under(scaled: Floats, chosen: Floats, poll: Poll) -> Floats:
    """The regret of these points under each of the weightings that `scaled_to_favourites` gave."""
    regrets = np.empty(len(scaled))
    for part in slices(len(scaled), len(chosen), poll):
        regrets[part] = 1 - (scaled[part] @ chosen.T).max(axis=1, initial=0.0)
    return regrets
