# The one loader. It is pasted into each PL/Python function, with the version filled in.

import ctypes
import gc
import importlib
import importlib.machinery
import importlib.util
import os
import sys
from types import ModuleType

VERSION = "@VERSION@"


class LoadError(Exception):
    """Its arguments are a message and a hint."""


def load(module: str) -> ModuleType:
    """A module of the kregret_py that was installed with this version of the SQL."""
    if loaded_version() != VERSION:  # none yet, or the extension was updated under this connection
        import_package(package_directory())
    if loaded_version() != VERSION:
        raise LoadError(
            f"kregret's SQL is version {VERSION}, "
            f"but its Python package is version {loaded_version()}",
            "Install kregret again on this server, then run ALTER EXTENSION kregret UPDATE.",
        )
    return sys.modules.get(module) or importlib.import_module(module)


def loaded_version() -> str | None:
    return getattr(sys.modules.get("kregret_py"), "__version__", None)


def package_directory() -> str:
    """Our place in the running server's $libdir, which no setting moves.

    It is read from the server's own variable, since pg_config() is for superusers only.
    """
    pkglib_path = ctypes.c_char.in_dll(ctypes.pythonapi, "pkglib_path")
    return f"{os.fsdecode(ctypes.string_at(ctypes.byref(pkglib_path)))}/kregret/{VERSION}"


def import_package(directory: str) -> None:
    forget_package()
    # Last on the path, so that other functions keep the libraries that they would get without us.
    if directory not in sys.path:
        sys.path.append(directory)
    # importlib.invalidate_caches() would do, but in newer Pythons it imports importlib.metadata.
    for searched in [path for path in sys.path_importer_cache if path.startswith(directory)]:
        del sys.path_importer_cache[searched]
    threads = os.environ.get("OPENBLAS_NUM_THREADS")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # read once, when NumPy is first imported
    collecting = gc.isenabled()
    gc.disable()  # imports leave little garbage, and looking for it slows the first call
    try:
        spec = importlib.machinery.PathFinder.find_spec("kregret_py", [directory])
        if spec is None or spec.loader is None:
            raise ImportError("it is not there, or the server may not read it")
        package = sys.modules["kregret_py"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(package)
        importlib.import_module("kregret_py.pg.server")
        age_all_objects()
    except Exception as error:
        forget_package()
        raise LoadError(
            f"kregret cannot load its Python package from {directory}: {error}",
            "Install kregret again on this server. SELECT * FROM kregret_check() tells more.",
        ) from None
    finally:
        if collecting:
            gc.enable()
        del os.environ["OPENBLAS_NUM_THREADS"]
        if threads is not None:
            os.environ["OPENBLAS_NUM_THREADS"] = threads


def forget_package() -> None:
    for name in [name for name in sys.modules if name.partition(".")[0] == "kregret_py"]:
        del sys.modules[name]


def age_all_objects() -> None:
    """Move objects to the collector's oldest generation, or its next pass would walk them all."""
    if not gc.get_freeze_count():  # what another function has frozen must stay so
        gc.freeze()
        gc.unfreeze()
