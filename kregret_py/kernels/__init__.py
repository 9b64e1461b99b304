"""The compiled hot loops, in the fastest build that this processor can run.

A kernel is a folder: its source, its includes, and its types. shared/ has what several include.

KREGRET_KERNELS=portable in the environment forces the build without AVX2.
"""

import os
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import (
        cover_search,
        dominance,
        exact_cover,
        gaps,
        intervals,
        mean_search,
        minimax,
        regret_lp,
        scaling,
        score_matrix,
        set_cover,
    )

    BUILD: str
else:
    try:
        from kregret_py.kernels.portable.cpu import has_avx2
    except ModuleNotFoundError as error:
        raise ImportError(
            f"{__path__[0]} has no kernels compiled for this Python ({error}). "
            "A clone in the current directory hides an installed copy: leave it, or run make there"
        ) from None

    BUILD = "avx2" if has_avx2() and os.environ.get("KREGRET_KERNELS") != "portable" else "portable"

__all__ = [
    "BUILD",
    "cover_search",
    "dominance",
    "exact_cover",
    "gaps",
    "intervals",
    "mean_search",
    "minimax",
    "regret_lp",
    "scaling",
    "score_matrix",
    "set_cover",
]


def __getattr__(name: str) -> ModuleType:
    """A kernel is loaded when it is first imported, as each costs a new connection time."""
    if name not in __all__:
        raise AttributeError(name)
    kernel = globals()[name] = import_module(f"{__name__}.{BUILD}.{name}")
    return kernel
