"""Lists of weightings: drawn at random, spread evenly, or laid out on a grid."""

import math

import numpy as np

from kregret_py.base.arrays import Floats, Indices, Poll, slices
from kregret_py.base.errors import LimitError

MOST_DIRECTIONS = 400_000
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_PRIMES = [n for n in range(2, 312) if all(n % d for d in range(2, math.isqrt(n) + 1))]


def scattered(count: int, width: int, seed: int) -> Floats:
    """Hashes within (0, 1). Importing numpy.random would slow a connection's first call."""
    bits = (np.arange(1, count * width + 1, dtype=np.uint64) + np.uint64(seed)) * _GOLDEN
    for _ in range(2):
        bits = (bits ^ bits >> np.uint64(32)) * _GOLDEN
    return (((bits >> np.uint64(32)) + 0.5) / 2**32).reshape(count, width)


def over_simplex(first: int, count: int, width: int, seed: int) -> Floats:
    """Part of an endless sequence of weightings that sum to 1, and leave fewer gaps than chance.

    Halton's sequence fills a cube, with its digits shuffled and then shifted by the seed. Each side
    of the cube says how much of the remaining weight one column takes.
    """
    shares, left = np.empty((width, count)), np.ones(count)
    for j, shift in enumerate(scattered(width - 1, 1, seed)):
        digits = np.append(0, 1 + scattered(1, _PRIMES[j] - 1, j << 32).argsort())
        side = _mirrored(first, count, digits) + shift
        rest = left * (side - np.floor(side)) ** (1 / (width - 1 - j))
        shares[j], left = left - rest, rest
    shares[-1] = left
    return shares.T


def _mirrored(first: int, count: int, digits: Indices) -> Floats:
    """Numbers from `first` on, written with these digits and mirrored at the point: 25 is 0.52."""
    if first + count <= 1:
        return np.zeros(count)
    base = len(digits)
    higher = _mirrored(first // base, (first % base + count - 1) // base + 1, digits)
    return ((digits + higher[:, np.newaxis]) / base).ravel()[first % base :][:count]


def even_numbers(total: int, count: int, seed: int) -> Indices:
    """All below `total`, or if those are more than `count`, one from each of so many equal runs."""
    if total <= count:
        return np.arange(total)
    places = (np.arange(count) + scattered(count, 1, seed).ravel()) * (total / count)
    return np.minimum(places.astype(np.int64), total - 1)


def random_directions(random: "np.random.RandomState", count: int, width: int) -> Floats:
    """Draws directions uniformly from the positive part of the unit sphere."""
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


def favourite_scores(weightings: Floats, points: Floats, poll: Poll) -> Floats:
    """Each weighting's exact highest score, found by trying every point."""
    best = np.zeros(len(weightings))
    for part in slices(len(points), len(weightings), poll):
        np.maximum(best, (points[part] @ weightings.T).max(axis=0), out=best)
    return best


def scaled_to_favourites(weightings: Floats, points: Floats, poll: Poll) -> Floats:
    """Scales each weighting so that its best point scores 1. A point's regret is then 1 - score."""
    return weightings / favourite_scores(weightings, points, poll)[:, np.newaxis]


def regret_under(scaled: Floats, chosen: Floats, poll: Poll) -> Floats:
    """The regret of these points under each of the weightings that `scaled_to_favourites` gave."""
    regrets = np.empty(len(scaled))
    for part in slices(len(scaled), len(chosen), poll):
        regrets[part] = 1 - (scaled[part] @ chosen.T).max(axis=1, initial=0.0)
    return regrets
