"""A table's skyline, found once, so that selections from it can be timed on their own."""

from collections.abc import Collection

import numpy as np

from kregret_py.base.arrays import Floats, never_cancel
from kregret_py.front.running_skyline import Depth, RunningSkyline
from kregret_py.front.utilities import UtilityScale
from kregret_py.methods import METHOD_OPTIONS
from kregret_py.queries.score import score
from kregret_py.queries.selection import Selection, select
from kregret_py.request.arguments import parse_request
from kregret_py.request.comparison import Comparison
from kregret_py.request.criteria import Criterion
from kregret_py.request.options import Options


class Front:
    def __init__(self, values: Floats, minimize: Collection[int] = ()) -> None:
        criteria = [Criterion(str(j), j in minimize) for j in range(values.shape[1])]
        self._comparison = Comparison(criteria, Options())
        running = RunningSkyline(criteria, "skip", Depth(), never_cancel)
        running.add(values, np.arange(len(values)))
        self._group = next(running.groups())
        self.points = self._group.points

    def utilities(self) -> Floats:
        return UtilityScale(self.points, self._comparison, never_cancel).utilities(self.points)

    def select(
        self,
        k: int,
        method: str = "presgreed",
        sampling: tuple[float | None, float | None] = (None, None),
        seed: int = 0,
        **options: object,
    ) -> Selection:
        given = {"k": k, "eps": sampling[0], "lambda": sampling[1], "method": method, "seed": seed}
        request = parse_request(METHOD_OPTIONS, given | {"options": options}, ["theory"])
        comparison = self._comparison._replace(options=request.options)
        return select(self._group, comparison, request, never_cancel)

    def regret(self, rows: list[int]) -> float:
        return score(self.points, self.points[rows], self._comparison, never_cancel)[0]
