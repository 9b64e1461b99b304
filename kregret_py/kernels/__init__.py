"""The compiled hot loops, in the fastest build that this processor can run.

KREGRET_KERNELS=portable in the environment forces the build without AVX2.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import dominance, regret_lp

    BUILD: str
else:
    from .portable.cpu import has_avx2

    BUILD = "avx2" if has_avx2() and os.environ.get("KREGRET_KERNELS") != "portable" else "portable"
    dominance = import_module(f"{__name__}.{BUILD}.dominance")
    regret_lp = import_module(f"{__name__}.{BUILD}.regret_lp")

__all__ = ["BUILD", "dominance", "regret_lp"]
