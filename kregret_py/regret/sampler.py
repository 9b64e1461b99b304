"""Weightings spread evenly over the shares that a cone allows.

Points of a low-discrepancy sequence fill a simplex around the allowed shares, and those outside
them are dropped. Where that would drop nearly all, random walks take their place (hit-and-run).
"""

import numpy as np

from kregret_py.base.arrays import VALUES_PER_SLICE, Floats, Poll, slices

from .cone import Cone, without_traces
from .weightings import over_simplex, scattered

FLAT = 1e-9  # a wall that leaves less room than this is an equation
TRIAL = 2048  # points that show how many would be dropped
MOST_TRIES = 40  # for each point that is kept
WALKS = 2048
FIRST_SWEEPS = 40  # before a walk has forgotten its start; a sweep is a step for each dimension
SWEEPS_BETWEEN = 2


class EvenSampler:
    """Draws weightings as mixes of the rows of `_simplex`, and allows `_room` @ mix >= 0."""

    def __init__(self, width: int, cone: Cone | None, poll: Poll) -> None:
        self._poll, self._simplex, self._room = poll, np.eye(width), np.empty((0, width))
        self._centre, self._kept = np.full(width, 1 / width), 1.0
        if cone is not None and len(cone.walls):
            self._enclose(cone)
            self._kept = len(self._allowed(0, TRIAL, 0)) / TRIAL
        self.dimension = len(self._simplex) - 1
        self.is_random = self._kept * MOST_TRIES < 1

    def draw(self, count: int, seed: int) -> Floats:
        """Draws weightings that sum to 1. Any first part of them is spread evenly too."""
        if self.is_random:
            return self._walked(count, seed)
        shares, found, tried = np.empty((self._simplex.shape[1], count)).T, 0, 0
        most = VALUES_PER_SLICE // (len(self._simplex) + len(self._room) // 8) + 1
        while found < count:
            self._poll()
            tries = min(most, int((count - found) / self._kept) + 64)
            mixes = self._allowed(tried, tries, seed)[: count - found]
            shares[found : found + len(mixes)] = self._shares(mixes)
            found, tried = found + len(mixes), tried + tries
        return shares

    def _allowed(self, first: int, count: int, seed: int) -> Floats:
        mixes = over_simplex(first, count, len(self._simplex), seed)
        return mixes[(self._room @ mixes.T >= 0).all(axis=0)] if len(self._room) else mixes

    def _shares(self, mixes: Floats) -> Floats:
        return np.maximum(self._simplex.T @ mixes.T, 0).T

    def _enclose(self, cone: Cone) -> None:
        """Finds a small simplex, within the flat that the equations leave."""
        limits = np.concatenate([np.eye(cone.width), -cone.walls])  # limits @ w >= 0
        centre = np.mean([cone.highest(limit)[1] for limit in limits], axis=0)
        is_flat = limits @ centre < FLAT
        equations = np.concatenate([np.ones((1, cone.width)), limits[is_flat]])
        _, sizes, axes = np.linalg.svd(equations, full_matrices=len(equations) < cone.width)
        axes, limits = axes[(sizes > 1e-7).sum() :], limits[~is_flat]
        if not len(axes):
            self._simplex, self._room = centre[np.newaxis], np.empty((0, 1))
            return
        centre = _middle(centre, limits, axes, self._poll)
        limits /= (limits @ centre)[:, np.newaxis]

        # The nearest walls meet in one vertex. The side across is another wall, or is made to fit.
        sides = _most_independent(limits @ axes.T, self._poll)
        edges = np.linalg.solve(limits[sides] @ axes.T, np.eye(len(axes))).T @ axes
        apex = centre - edges.sum(axis=0)
        slopes = limits @ edges.T
        closing = (slopes < -1e-9).all(axis=1)
        lengths = np.concatenate(
            [
                (limits[closing] @ apex)[:, np.newaxis] / -slopes[closing],
                np.full((1, len(axes)), _farthest(limits[sides].sum(axis=0), cone)),
            ]
        )
        length = lengths[np.log(lengths).sum(axis=1).argmin()]
        self._simplex = without_traces(np.r_[[apex], apex + length[:, np.newaxis] * edges])
        self._centre = np.append(1 - (1 / length).sum(), 1 / length)
        self._room = limits @ self._simplex.T
        self._room = self._room[self._room.min(axis=1) < -1e-6]

    def _walked(self, count: int, seed: int) -> Floats:
        """Draws by random walks. A step goes along an edge of the simplex, within the walls."""
        size = len(self._simplex)
        limits = np.concatenate([np.eye(size), self._room])
        walks = min(count, WALKS)
        room = (limits @ self._centre)[:, np.newaxis].repeat(walks, axis=1)
        shares = np.empty((self._simplex.shape[1], count)).T
        for first in range(0, count, walks):
            for _ in range(self.dimension * (SWEEPS_BETWEEN if first else FIRST_SWEEPS)):
                self._poll()
                draws, seed = scattered(walks + 2, 1, seed).ravel(), (seed + walks + 2) % 2**64
                start = int(draws[-1] * size)
                end = (start + 1 + int(draws[-2] * self.dimension)) % size
                _step(room, limits[:, end] - limits[:, start], draws[:walks], self._poll)
            shares[first : first + walks] = self._shares(room[:size, : count - first].T)
        return shares


def _step(room: Floats, slopes: Floats, draws: Floats, poll: Poll) -> None:
    """Moves each walk one step. `room` has a line for each wall, and a column for each walk."""
    rising, falling = (slopes > 1e-9).nonzero()[0], (slopes < -1e-9).nonzero()[0]
    for part in slices(len(draws), len(rising) + len(falling), poll):
        back = (room[rising, part] / slopes[rising, np.newaxis]).min(axis=0)
        forth = (room[falling, part] / -slopes[falling, np.newaxis]).min(axis=0)
        moves = draws[part] * (back + forth) - back
        for walls in (rising, falling):
            room[walls, part] += slopes[walls, np.newaxis] * moves


def _middle(inside: Floats, limits: Floats, axes: Floats, poll: Poll) -> Floats:
    """Near the point whose distances to the walls have the highest product, by Newton's method."""
    for _ in range(100):
        poll()
        slopes = limits @ axes.T / (limits @ inside)[:, np.newaxis]
        step = np.linalg.lstsq(slopes, np.ones(len(slopes)), rcond=None)[0]
        changes = slopes @ step
        inside = inside + step @ axes / (1 + np.abs(changes).max())
        if changes @ changes < 0.01:
            break
    return inside


def _most_independent(vectors: Floats, poll: Poll) -> list[int]:
    """Picks a basis among the vectors: each time the longest, less its part along those before."""
    picked = []
    for _ in range(vectors.shape[1]):
        poll()
        squares = (vectors**2).sum(axis=1)
        picked.append(at := int(squares.argmax()))
        vectors = vectors - np.outer(vectors @ vectors[at] / squares[at], vectors[at])
    return picked


def _farthest(direction: Floats, cone: Cone) -> float:
    """The most that direction @ w is, and more by what the LP may have missed."""
    return cone.highest(direction)[0] + 1e-9 * float(np.abs(direction).max())
