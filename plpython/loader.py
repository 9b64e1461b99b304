# The one loader. It is pasted into each PL/Python function, with its two constants filled in.

import gc
import importlib
import importlib.machinery
import importlib.util
import os
import sys
from types import ModuleType

VERSION = "@VERSION@"
PACKAGE_DIR = "@PACKAGE_DIR@"


class LoadError(Exception):
    """Its arguments are a message and a hint."""


def load(module: str) -> ModuleType:
    """A module of the kregret_py that was installed with this version of the SQL."""
    if "kregret_py" not in sys.modules:
        import_package()
    loaded = getattr(sys.modules["kregret_py"], "__version__", "unknown")
    if loaded != VERSION:
        raise LoadError(
            f"kregret's SQL is version {VERSION}, but its Python package is version {loaded}",
            "Reconnect. If the error stays, install kregret again, then run "
            "ALTER EXTENSION kregret UPDATE.",
        )
    return importlib.import_module(module)


def import_package() -> None:
    # Last on the path, so that other functions keep the libraries that they would get without us.
    if PACKAGE_DIR not in sys.path:
        sys.path.append(PACKAGE_DIR)
    importlib.invalidate_caches()
    threads = os.environ.get("OPENBLAS_NUM_THREADS")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # read once, when NumPy is first imported
    collecting = gc.isenabled()
    gc.disable()  # imports leave little garbage, and looking for it slows the first call
    try:
        spec = importlib.machinery.PathFinder.find_spec("kregret_py", [PACKAGE_DIR])
        if spec is None or spec.loader is None:
            raise ImportError("it is not there, or the server may not read it")
        package = sys.modules["kregret_py"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(package)
        importlib.import_module("kregret_py.pg.server")
        age_all_objects()
    except Exception as error:
        for name in [name for name in sys.modules if name.partition(".")[0] == "kregret_py"]:
            del sys.modules[name]
        raise LoadError(
            f"kregret cannot load its Python package from {PACKAGE_DIR}: {error}",
            "Install kregret again on this server. SELECT * FROM kregret_check() tells more.",
        ) from None
    finally:
        if collecting:
            gc.enable()
        del os.environ["OPENBLAS_NUM_THREADS"]
        if threads is not None:
            os.environ["OPENBLAS_NUM_THREADS"] = threads


def age_all_objects() -> None:
    """Move objects to the collector's oldest generation, or its next pass would walk them all."""
    if not gc.get_freeze_count():  # what another function has frozen must stay so
        gc.freeze()
        gc.unfreeze()
