"""The door for kregret_check(): tries the package's parts on known problems."""

from collections.abc import Callable

import numpy as np

from kregret_py import kernels
from kregret_py.arrays import kregret
from kregret_py.base.arrays import never_cancel
from kregret_py.regret import highs
from kregret_py.version import VERSION


def findings() -> list[tuple[str, str, bool]]:
    """Rows of (name, value, ok). The solvers are tried on problems with known answers."""
    return [
        ("package", VERSION, True),
        ("numpy", np.__version__, True),
        _tried("kernels", _try_kernels),
        _tried("highs", _try_highs),
    ]


def _tried(name: str, trial: Callable[[], tuple[str, bool]]) -> tuple[str, str, bool]:
    try:
        return name, *trial()
    except Exception as error:
        return name, f"{type(error).__name__}: {error}", False


def _try_kernels() -> tuple[str, bool]:
    result = kregret([[1.0, 0.0], [0.0, 1.0], [0.8, 0.8], [0.5, 0.5]], 2, method="presgreed")
    return kernels.BUILD, abs((result.regret or 0) - 0.375) < 1e-9


def _try_highs() -> tuple[str, bool]:
    from importlib.metadata import version

    vertex = highs.maximize(np.ones(2), np.array([[1, 0.25], [0.25, 1]]), never_cancel)
    return version("highspy"), bool(np.allclose(vertex, 0.8))
