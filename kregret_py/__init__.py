"""k-regret and skyline queries, on arrays. The PostgreSQL extension is built on this package."""

from importlib import import_module
from typing import TYPE_CHECKING

from kregret_py.base.errors import KregretError

from .version import VERSION as __version__

if TYPE_CHECKING:
    from .api import (
        Levels,
        PortfolioResult,
        Report,
        Result,
        Why,
        kregret,
        kregret_portfolio,
        kregret_report,
        kregret_why,
        skyline,
        skyline_levels,
    )

__all__ = [
    "KregretError",
    "Levels",
    "PortfolioResult",
    "Report",
    "Result",
    "Why",
    "__version__",
    "kregret",
    "kregret_portfolio",
    "kregret_report",
    "kregret_why",
    "skyline",
    "skyline_levels",
]


def __getattr__(name: str) -> object:
    """Neither the server nor the installer needs `api`, so it is loaded on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".api", __name__), name)
