"""The point of a convex hull that is nearest to a point outside, by Wolfe's method (1976).

SciPy's NNLS would do, but importing it holds up a backend for longer than a cancel may wait.
"""

import numpy as np

from kregret_py.base.arrays import Floats, Poll

NEGLIGIBLE = 1e-10
STEPS_PER_COLUMN = 100  # far more than it takes; only rounding could make it cycle


def nearest_face(points: Floats, target: Floats, poll: Poll) -> list[int]:
    """The rows, at most one for each column, of which the nearest point is a mix."""
    face, shares = np.array([_farthest_along(points, target)]), np.ones(1)
    for _ in range(STEPS_PER_COLUMN * len(target)):
        poll()
        nearest = shares @ points[face]
        row = _farthest_along(points, target - nearest)
        if (points[row] - nearest) @ (target - nearest) <= 2 * NEGLIGIBLE or row in face:
            break
        face, shares = np.append(face, row), np.append(shares, 0.0)
        while (wanted := _nearest_affine_mix(points[face], target)).min() <= NEGLIGIBLE:
            # Go towards that mix until a share runs out, and drop its row.
            falling = wanted <= NEGLIGIBLE
            room = shares[falling] / np.maximum(shares[falling] - wanted[falling], 1e-300)
            shares += min(room.min(), 1.0) * (wanted - shares)
            face, shares = face[shares > NEGLIGIBLE], shares[shares > NEGLIGIBLE]
        shares = wanted
    return sorted(face.tolist())[: len(target)]


def _farthest_along(points: Floats, direction: Floats) -> int:
    scores = points @ direction
    return int((scores >= scores.max() - NEGLIGIBLE).argmax())


def _nearest_affine_mix(vertices: Floats, target: Floats) -> Floats:
    rest = np.linalg.lstsq((vertices[1:] - vertices[0]).T, target - vertices[0], rcond=None)[0]
    return np.append(1 - rest.sum(), rest)
