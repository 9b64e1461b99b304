"""Run `kregret uninstall` from a checkout in which nothing has been built."""

import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

# Stands in for the package, whose __init__ needs NumPy and the compiled kernels.
package = ModuleType("kregret_py")
package.__path__ = [str(Path(__file__).resolve().parents[1] / "kregret_py")]
sys.modules["kregret_py"] = package

sys.exit(import_module("kregret_py.tools.cli").main(["uninstall"]))
