"""Find a PostgreSQL installation and the Python that its PL/Python is linked to."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from kregret_py.tools.errors import ToolError

DEBIAN_SERVERS = Path("/usr/lib/postgresql")


@dataclass(frozen=True)
class Server:
    """A PostgreSQL installation with PL/Python."""

    pg_config: Path
    bindir: Path
    sharedir: Path
    pkglibdir: Path
    python_version: str  # such as "3.11"
    python: Path  # need not exist: Debian packages the library apart from the program


def find_server() -> Server:
    """The server named by $PG_CONFIG, else by pg_config on PATH, else Debian's newest."""
    pg_config = _find_pg_config()
    bindir, sharedir, pkglibdir = _directories(pg_config)
    if not (bindir / "postgres").is_file():
        raise ToolError(
            f"{pg_config} names no server: {bindir / 'postgres'} is missing.\n"
            "Install the PostgreSQL server, or set PG_CONFIG to the pg_config of another."
        )
    plpython = pkglibdir / "plpython3.so"
    if not plpython.is_file():
        raise ToolError(
            f"this server has no PL/Python: {plpython} is missing.\n"
            "Install its plpython3 package (postgresql-plpython3-NN on Debian and Ubuntu)."
        )
    return Server(pg_config, bindir, sharedir, pkglibdir, *_linked_python(plpython))


def _find_pg_config() -> Path:
    if named := os.environ.get("PG_CONFIG"):
        if found := shutil.which(named):
            return Path(found).absolute()
        raise ToolError(f"PG_CONFIG is {named}, which is not a program.")
    if found := shutil.which("pg_config"):
        return Path(found).absolute()
    if servers := list(DEBIAN_SERVERS.glob("[0-9]*/bin/pg_config")):
        return max(servers, key=lambda path: float(path.parents[1].name))
    raise ToolError(
        "found no PostgreSQL.\n"
        "Install the server and its plpython3 package, or set PG_CONFIG to its pg_config."
    )


def _directories(pg_config: Path) -> list[Path]:
    command = [str(pg_config), "--bindir", "--sharedir", "--pkglibdir"]
    answer = subprocess.run(command, capture_output=True, text=True, check=False)
    directories = [Path(line) for line in answer.stdout.splitlines()]
    if answer.returncode or len(directories) != 3:
        raise ToolError(f"{pg_config} did not name a server's directories.\n{answer.stderr}")
    return directories


def _linked_python(plpython: Path) -> tuple[str, Path]:
    """The version and the program that go with the libpython which the server loads."""
    # The shell's LD_LIBRARY_PATH is not the server's.
    libraries = subprocess.run(
        ["ldd", plpython], env={"PATH": os.defpath}, capture_output=True, text=True, check=False
    ).stdout
    match = re.search(r"libpython(3\.\d+)\S* => (/.+) \(0x", libraries)
    if not match:
        raise ToolError(f"cannot tell which Python the server uses: ldd finds none in {plpython}.")
    version, name = match[1], f"python{match[1]}"
    programs = (parent / "bin" / name for parent in Path(match[2]).resolve().parents)
    return version, next(filter(Path.is_file, programs), Path("/usr/bin", name))
