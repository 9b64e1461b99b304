"""Find a PostgreSQL installation and the Python that its PL/Python is linked to."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kregret_py.tools.errors import ToolError

DEBIAN_SERVERS = Path("/usr/lib/postgresql")


@dataclass(frozen=True)
class Python:
    """The Python that a server embeds."""

    version: str  # such as "3.11"
    program: Path  # need not exist: Debian packages it apart from the library


@dataclass(frozen=True)
class Server:
    """A PostgreSQL installation."""

    pg_config: Path
    bindir: Path
    sharedir: Path
    pkglibdir: Path

    @cached_property
    def python(self) -> Python:
        """The Python that PL/Python is linked to. An error if the server has no PL/Python."""
        return _linked_python((self.pkglibdir / "plpython3.so").resolve())


def find_server() -> Server:
    """The server named by $PG_CONFIG, else by pg_config on PATH, else Debian's newest."""
    if named := os.environ.get("PG_CONFIG"):
        if server := _ask(named):
            return server
        raise ToolError(f"PG_CONFIG is {named}, which names no installed PostgreSQL server.")
    debian = DEBIAN_SERVERS.glob("[0-9]*/bin/pg_config")
    newest_first = sorted(debian, key=lambda path: -float(path.parents[1].name))
    for candidate in ("pg_config", *map(str, newest_first)):
        if server := _ask(candidate):
            return server
    raise ToolError(
        "found no PostgreSQL server.\n"
        "Install one with its plpython3 package, or set PG_CONFIG to its pg_config."
    )


def _ask(pg_config: str) -> Server | None:
    """The server that a pg_config names. One that came with a client library names none."""
    if not (program := shutil.which(pg_config)):
        return None
    command = [program, "--bindir", "--sharedir", "--pkglibdir"]
    answer = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    directories = [Path(line) for line in answer.splitlines()]
    if len(directories) != 3 or not (directories[0] / "postgres").is_file():
        return None
    return Server(Path(program).absolute(), *directories)


def _linked_python(plpython: Path) -> Python:
    if not plpython.is_file():
        raise ToolError(
            f"this server has no PL/Python: {plpython} is missing.\n"
            "Install its plpython3 package (postgresql-plpython3-NN on Debian and Ubuntu)."
        )
    # The shell's LD_LIBRARY_PATH is not the server's.
    libraries = subprocess.run(
        ["ldd", plpython], env={"PATH": os.defpath}, capture_output=True, text=True, check=False
    ).stdout
    linked = re.search(r"libpython3\S* => (/.+) \(0x", libraries)
    library = Path(linked[1]).resolve() if linked else Path()  # a link may name another version
    if not (match := re.match(r"libpython(3\.\d+)", library.name)):
        raise ToolError(f"cannot tell which Python the server uses: ldd finds none in {plpython}.")
    version, name = match[1], f"python{match[1]}"
    programs = (parent / "bin" / name for parent in library.parents)
    return Python(version, next(filter(Path.is_file, programs), Path("/usr/bin", name)))
