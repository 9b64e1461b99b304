# The entry point of kregret_check(). It must answer even when the package cannot be loaded.

import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from loader import PACKAGE_DIR, VERSION, LoadError, load


def check() -> list[tuple[str, str, bool]]:
    rows = [
        ("extension", VERSION, True),
        ("python", sys.version.split()[0], True),
        ("package directory", PACKAGE_DIR, os.access(PACKAGE_DIR, os.R_OK | os.X_OK)),
    ]
    try:
        findings: list[tuple[str, str, bool]] = load("kregret_py.health").findings()
    except LoadError as error:
        return [*rows, ("package", error.args[0], False)]
    return rows + findings
