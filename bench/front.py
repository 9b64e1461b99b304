"""A table's skyline, found once, so that selections from it can be timed on their own."""

from collections.abc import Collection

import numpy as np

from kregret_py.base.arrays import Floats, never_cancel
from kregret_py.front.running_skyline import RunningSkyline
from kregret_py.front.utilities import UtilityScale
from kregret_py.methods import METHOD_OPTIONS
from kregret_py.request.arguments import parse_request
from kregret_py.request.criteria import Criterion
from kregret_py.request.options import Options
from kregret_py.selection import Selection, score, select


class Front:
    def __init__(self, values: Floats, minimize: Collection[int] = ()) -> None:
        self._criteria = [Criterion(str(j), j in minimize) for j in range(values.shape[1])]
        running = RunningSkyline(self._criteria, "skip", 1, never_cancel)
        running.add(values, np.arange(len(values)))
        self.points = next(running.groups()).points

    def utilities(self) -> Floats:
        return UtilityScale(self.points, self._criteria, "ratio", never_cancel).utilities(
            self.points
        )

    def select(
        self,
        k: int,
        method: str = "presgreed",
        sampling: tuple[float | None, float | None] = (None, None),
        seed: int = 0,
        **options: object,
    ) -> Selection:
        request = parse_request(
            METHOD_OPTIONS,
            k=k,
            eps=sampling[0],
            lambda_=sampling[1],
            method=method,
            max_regret=None,
            seed=seed,
            options=options,
            caller_options=["theory"],
        )
        return select(self.points, self._criteria, request, never_cancel)

    def regret(self, rows: list[int]) -> float:
        return score(self.points, self.points[rows], self._criteria, Options(), never_cancel).regret
