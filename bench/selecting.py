"""The selection alone, apart from the skyline that comes before it."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from kregret_py.arrays import Floats, never_cancel
from kregret_py.criteria import Criterion
from kregret_py.request import parse_request
from kregret_py.running_skyline import RunningSkyline
from kregret_py.selection import Selection, select


def selecting(
    values: Floats,
    k: int,
    minimize: Collection[int] = (),
    method: str = "presgreed",
    *,
    eps: float | None = None,
    lambda_: float | None = None,
    seed: int = 0,
    **options: object,
) -> Callable[[], Selection]:
    """Finds the skyline, and gives the function that then chooses from it."""
    criteria = [Criterion(str(j), j in minimize) for j in range(values.shape[1])]
    running = RunningSkyline(criteria, "skip", 1, never_cancel)
    running.add(values, np.arange(len(values)))
    request = parse_request(
        k=k,
        eps=eps,
        lambda_=lambda_,
        method=method,
        max_regret=None,
        seed=seed,
        options=options,
        caller_options=["theory"],
    )
    return partial(select, next(running.groups()).points, criteria, request, never_cancel)
