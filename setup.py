"""Compiles the kernels. Everything else about the package is in pyproject.toml.

On x86-64 each kernel is built twice from one source, with and without AVX2, and
kregret_py.kernels picks a build at run time. KREGRET_CHECKED=1 turns bounds checks on.
"""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("kregret_py/kernels")
SHARED = SOURCES / "shared"
CHECKED = os.environ.get("KREGRET_CHECKED") == "1"

# Without fused multiply-add, every build rounds alike and so gives the same answers.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-Wno-psabi"]
BUILDS: dict[str, list[str]] = {"portable": []}
if platform.machine() == "x86_64":
    BUILDS["avx2"] = ["-mavx2", "-mbmi", "-mpopcnt"]


def extensions(build: str) -> list[Extension]:
    modules = [
        Extension(
            f"kregret_py.kernels.{build}.{source.stem}",
            [str(source)],
            include_dirs=[str(SHARED)],
            depends=[str(header) for header in SHARED.glob("*.h")],
            extra_compile_args=FLAGS + BUILDS[build],
        )
        for source in sorted(SOURCES.glob("*/*.pyx"))
        if build == "portable" or source.stem != "cpu"
    ]
    translated: list[Extension] = cythonize(  # type: ignore[no-untyped-call]
        modules,
        include_path=[str(SHARED)],
        build_dir=f"build/cython/{build}{'-checked' if CHECKED else ''}",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )
    return translated


class ParallelBuild(build_ext):
    def initialize_options(self) -> None:
        super().initialize_options()
        self.parallel = os.cpu_count()


setup(
    ext_modules=[module for build in BUILDS for module in extensions(build)],
    cmdclass={"build_ext": ParallelBuild},
)
