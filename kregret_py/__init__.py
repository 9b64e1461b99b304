"""k-regret and skyline queries. The PostgreSQL extension is built on this package.

The functions here take arrays. `kregret_py.frames` has them for pandas, polars and Arrow, and
`kregret_py.client` for a server that lacks the extension.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from kregret_py.base.errors import KregretError

from .version import VERSION as __version__

if TYPE_CHECKING:
    from .arrays import *  # noqa: F403

# ruff: noqa: F405
__all__ = [
    "KregretError",
    "Levels",
    "PortfolioResult",
    "Report",
    "Result",
    "Score",
    "Why",
    "__version__",
    "kregret",
    "kregret_portfolio",
    "kregret_report",
    "kregret_score",
    "kregret_why",
    "skyline",
    "skyline_levels",
]


def __getattr__(name: str) -> object:
    """Neither the server nor the installer needs `arrays`, so it is loaded on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".arrays", __name__), name)


def __dir__() -> list[str]:
    return [*globals(), *(name for name in __all__ if name not in globals())]
