import numpy as np
from numpy.typing import NDArray

from kregret_py.base.arrays import Indices, Poll

class ExactCover:
    work: int
    def __init__(
        self,
        coverers: NDArray[np.uint64],
        candidates: Indices,
        rules: object,
        rows: int,
        poll: Poll,
    ) -> None: ...
    def solve(self, pinned: Indices, size: int, budget: int) -> list[int] | None: ...
    @property
    def decided(self) -> bool: ...
