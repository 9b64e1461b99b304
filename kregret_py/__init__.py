"""k-regret and skyline queries, on arrays. The PostgreSQL extension is built on this package."""

from .api import Result, kregret, skyline
from .errors import KregretError
from .version import VERSION as __version__

__all__ = ["KregretError", "Result", "__version__", "kregret", "skyline"]
