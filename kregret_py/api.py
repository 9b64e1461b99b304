"""The former name of `arrays`."""

from .arrays import *  # noqa: F403
