# The entry point of kregret_check(). It must answer even when the package cannot be loaded.

import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from loader import VERSION, LoadError, load, package_directory


def check() -> list[tuple[str, str, bool]]:
    directory = package_directory()
    rows = [
        ("extension", VERSION, True),
        ("python", sys.version.split()[0], True),
        ("package directory", directory, os.access(directory, os.R_OK | os.X_OK)),
    ]
    try:
        findings: list[tuple[str, str, bool]] = load("kregret_py.health").findings()
    except LoadError as error:
        return [*rows, ("package", error.args[0], False)]
    return rows + findings
