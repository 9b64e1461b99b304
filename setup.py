"""Compiles the kernels. Everything else about the package is in pyproject.toml.

Each kernel is translated to C once. On x86-64 that is compiled twice, with and without AVX2, and
kregret_py.kernels picks a build at run time. KREGRET_CHECKED=1 turns bounds checks on.
"""

import os
import platform
import shutil
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from importlib.metadata import version
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "kregret_py.kernels"
SOURCES = Path("kregret_py/kernels")
SHARED = SOURCES / "shared"
TRANSLATED = Path("build/cython")
# Cython's own support code, which would otherwise be most of each kernel.
SUPPORT = "support"
BUILT_ONCE = ("cpu", SUPPORT)
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()

CHECKED = os.environ.get("KREGRET_CHECKED") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}
# Without fused multiply-add, every build rounds alike and so gives the same answers.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-Wno-psabi"]
BUILDS: dict[str, list[str]] = {"portable": []}
if platform.machine() == "x86_64":
    BUILDS["avx2"] = ["-mavx2", "-mbmi", "-mpopcnt"]


def start_anew_if_settings_changed() -> None:
    """The times of files show which sources have changed, but not this."""
    variables = [os.environ.get(name) for name in ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS")]
    settings = repr((version("Cython"), DIRECTIVES, FLAGS, BUILDS, variables))
    record = TRANSLATED / "settings"
    if not record.exists() or record.read_text() != settings:
        shutil.rmtree(TRANSLATED, ignore_errors=True)
        TRANSLATED.mkdir(parents=True)
        record.write_text(settings)


def translate() -> list[Extension]:
    support = Extension(f"{PACKAGE}.portable.{SUPPORT}", [f"{SUPPORT}.c"])
    kernels = [
        Extension(f"{PACKAGE}.{source.stem}", [str(source)], include_dirs=[str(SHARED)])
        for source in sorted(SOURCES.glob("*/*.pyx"))
    ]
    translated: list[Extension] = cythonize(  # type: ignore[no-untyped-call]
        [support, *kernels],
        include_path=[str(SHARED)],
        build_dir=str(TRANSLATED),
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=support.name,
        nthreads=CORES,
        quiet=True,
    )
    return translated


def builds_of(module: Extension) -> list[Extension]:
    name = module.name.rpartition(".")[2]
    # Cython lists the headers that a kernel names, but not those that they include.
    headers = [str(header) for header in SOURCES.glob("*/*.h")] if module.depends else []
    return [
        Extension(
            f"{PACKAGE}.{build}.{name}",
            module.sources,
            include_dirs=module.include_dirs,
            depends=headers,
            extra_compile_args=FLAGS + BUILDS[build],
        )
        for build in BUILDS
        if build == "portable" or name not in BUILT_ONCE
    ]


class ParallelBuild(build_ext):
    """Compiles what is out of date on all cores, and counts aloud."""

    def build_extensions(self) -> None:
        stale = [module for module in self.extensions if self.force or self.is_stale(module)]
        # The longest first, so that no core is left with one of them at the end.
        stale.sort(key=lambda module: -Path(module.sources[0]).stat().st_size)
        with ThreadPoolExecutor(CORES) as pool:
            for done, name in enumerate(pool.map(self.compile, stale), 1):
                print(f"  {done:2}/{len(stale)} {name}", flush=True)

    def is_stale(self, module: Extension) -> bool:
        built = Path(self.get_ext_fullpath(module.name))
        changed = max(Path(file).stat().st_mtime for file in (*module.sources, *module.depends))
        return not built.exists() or built.stat().st_mtime < changed

    def compile(self, module: Extension) -> str:
        apart = copy(self)  # or both builds of a kernel would write the same object file
        apart.build_temp = f"{self.build_temp}/{module.name}"
        apart.build_extension(module)
        return module.name.removeprefix(f"{PACKAGE}.")


if __name__ == "__main__":  # Cython's worker processes may import this file
    start_anew_if_settings_changed()
    setup(
        ext_modules=[build for module in translate() for build in builds_of(module)],
        cmdclass={"build_ext": ParallelBuild},
    )
