import numpy as np
from numpy.typing import NDArray

from kregret_py.base.arrays import Floats, Indices, Poll

def greedy_cover(
    sets: NDArray[np.uint64], size: int, most: int, least_share: float, poll: Poll
) -> tuple[list[int], int]: ...

class FractionalCover:
    work: int
    def __init__(
        self, starts: Indices, members: NDArray[np.int32], x: Floats, y: Floats, poll: Poll
    ) -> None: ...
    def improve(self) -> tuple[float, float]: ...
