import numpy as np
from numpy.typing import NDArray

from kregret_py.base.arrays import Floats, Indices, Poll

def skyline_levels(
    points: Floats,
    starts: Indices,
    deepest: int,
    poll: Poll,
    by_beaters: bool = False,
    region_rows: int = 0,
) -> NDArray[np.int32]: ...
def best_first(
    points: Floats, poll: Poll, groups: Indices | None = None
) -> tuple[Indices, Indices]: ...
def places_by_group(groups: Indices, group_count: int, poll: Poll) -> Indices: ...
