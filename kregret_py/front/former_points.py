"""The limits that release 0.2.0 wrote into an index for a column with a step or a target.

It worked in binary. Its indexes are recognised by these limits, and serve where those still hold.
"""

from collections.abc import Iterable

import numpy as np

from kregret_py.base.arrays import Floats
from kregret_py.request.criteria import Criterion

from .points import Edges, as_points, edges_of, in_binary


def former_values_no_better(limit: float, criterion: Criterion) -> Edges:
    """The values beyond which a point is at most `limit`, as release 0.2.0 worked them out."""
    scale = criterion.scale
    if criterion.is_single and scale.target is not None:
        with np.errstate(over="ignore"):
            scale = scale._replace(target=float(np.float32(scale.target)))

    def points_of(values: Floats) -> Floats:
        return in_binary(values, scale) * (-1 if criterion.minimize else 1)

    return edges_of(limit, criterion._replace(scale=scale, is_single=False), points_of)


def former_values_hold(limits: Iterable[float], criterion: Criterion) -> bool:
    """Do the former values for these limits take in no point above them?"""
    pairs = np.array(
        [
            (edge, limit)
            for limit in limits
            for edge in former_values_no_better(limit, criterion)
            if edge is not None
        ]
    ).reshape(-1, 2)
    return bool((as_points(pairs[:, :1], [criterion]) <= pairs[:, 1:]).all())
