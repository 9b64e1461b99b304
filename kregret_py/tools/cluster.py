"""A throwaway PostgreSQL cluster, reached through a socket in a private directory."""

import os
import pwd
import signal
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from urllib.parse import quote

from kregret_py.tools.cleanup import scratch_directory, uninterrupted
from kregret_py.tools.errors import ToolError
from kregret_py.tools.server import Server

SUPERUSER = "postgres"
PORT = 5432  # only names the socket file
STARTUP_SECONDS = 60
INITDB_OPTIONS = (
    "--auth-local=trust",
    "--auth-host=scram-sha-256",
    "--encoding=UTF8",
    "--locale=C.UTF-8",
    "--no-sync",
)


@dataclass(frozen=True)
class Cluster:
    """A running cluster. Its directory holds the socket, the log and the data."""

    server: Server
    directory: Path
    port: int = PORT

    def dsn(self, database: str = "postgres", user: str = SUPERUSER) -> str:
        """A connection string. No role needs a password."""
        host, database, user = (quote(s, safe="") for s in (str(self.directory), database, user))
        return f"postgresql://{user}@{host}:{self.port}/{database}"

    def log(self) -> str:
        """All that the server has logged so far."""
        return (self.directory / "log").read_text(encoding="utf-8", errors="replace")

    def psql(self, script: str, database: str = "postgres") -> str:
        """Run a psql script as the superuser, up to its first error, and return its output."""
        done = subprocess.run(
            [self.server.bindir / "psql", "-Xq", "--set=ON_ERROR_STOP=1", self.dsn(database)],
            input=script,
            env=_clean_environment(self.server) | {"PGCLIENTENCODING": "UTF8"},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        if done.returncode:
            raise ToolError(f"psql failed:\n{done.stderr}")
        return done.stdout


@contextmanager
def throwaway_cluster(
    server: Server,
    settings: Mapping[str, str] | None = None,
    *,
    standby_of: Cluster | None = None,
    upgrade_of: Cluster | None = None,
    loopback_port: int | None = None,
) -> Iterator[Cluster]:
    """Start a new cluster of server, usually a private prefix. Stop and remove it afterwards.

    With `upgrade_of` it stops that cluster, and takes over its data by pg_upgrade.
    With `loopback_port` it also takes connections over TCP, from roles that have a password.
    """
    with scratch_directory() as directory:
        cluster = Cluster(server, directory, loopback_port or PORT)
        (directory / "log").touch()
        if account := _unprivileged_account():
            os.chown(directory, account.pw_uid, account.pw_gid)
        _create_data_directory(cluster, standby_of)
        if upgrade_of:
            _upgrade(upgrade_of, cluster)
        own = {
            "listen_addresses": "127.0.0.1" if loopback_port else "",
            "unix_socket_directories": f'"{directory}"',
            "port": cluster.port,
        }
        chosen = {"fsync": "off", **(settings or {}), **own}
        options = [f"--{name}={value}" for name, value in chosen.items()]
        with _running(cluster, "postgres", "-D", "data", *options) as postmaster:
            _wait_until_ready(cluster, postmaster)
            yield cluster


def _create_data_directory(cluster: Cluster, primary: Cluster | None) -> None:
    if primary:
        command = ["pg_basebackup", "-R", "--checkpoint=fast", "--no-sync", "-d", primary.dsn()]
    else:
        command = ["initdb", f"--username={SUPERUSER}", *INITDB_OPTIONS]
    _run(cluster, *command, "-D", "data")


def _upgrade(old: Cluster, new: Cluster) -> None:
    _run(old, "pg_ctl", "stop", "-D", "data")
    origin = [f"--old-bindir={old.server.bindir}", f"--old-datadir={old.directory / 'data'}"]
    target = [f"--new-bindir={new.server.bindir}", f"--new-datadir={new.directory / 'data'}"]
    _run(new, "pg_upgrade", f"--username={SUPERUSER}", *origin, *target)


def _run(cluster: Cluster, program: str, *arguments: str) -> None:
    with _running(cluster, program, *arguments) as process:
        if process.wait():
            raise ToolError(f"{program} failed:\n{cluster.log()}")


def _wait_until_ready(cluster: Cluster, postmaster: subprocess.Popen[bytes]) -> None:
    pid_file = cluster.directory / "data" / "postmaster.pid"
    deadline = time.monotonic() + STARTUP_SECONDS
    while postmaster.poll() is None and time.monotonic() < deadline:
        try:
            if b"ready" in pid_file.read_bytes().split()[-1:]:
                return
        except FileNotFoundError:
            pass
        time.sleep(0.01)
    raise ToolError(f"the throwaway server did not start:\n{cluster.log()}")


@contextmanager
def _running(cluster: Cluster, program: str, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """Run one of the server's programs, and see that it has ended afterwards."""
    with ExitStack() as stack:
        with uninterrupted(), (cluster.directory / "log").open("ab") as log:
            process = _spawn(cluster, [str(cluster.server.bindir / program), *arguments], log)
            stack.callback(_stop, process)
        yield process


def _spawn(cluster: Cluster, command: list[str], log: IO[bytes]) -> subprocess.Popen[bytes]:
    account = _unprivileged_account()
    try:
        return subprocess.Popen(
            command,
            cwd=cluster.directory,
            env=_clean_environment(cluster.server),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            user=account.pw_uid if account else None,
            group=account.pw_gid if account else None,
            extra_groups=[] if account else None,
            start_new_session=True,  # Ctrl-C in psql is not meant for the server
        )
    except PermissionError as error:
        raise ToolError(
            f"cannot run {command[0]}: permission denied.\n"
            "Set TMPDIR to a directory that every user may enter and that allows programs."
        ) from error


def _stop(process: subprocess.Popen[bytes]) -> None:
    with uninterrupted():
        if process.poll() is None:
            # An immediate shutdown: unlike a fast one, it does not wait for a busy backend.
            os.killpg(process.pid, signal.SIGQUIT)
            process.wait()


def _unprivileged_account() -> pwd.struct_passwd | None:
    """Who runs the server in place of root. Not postgres, which may write to real clusters."""
    return pwd.getpwnam("nobody") if os.geteuid() == 0 else None


def _clean_environment(server: Server) -> dict[str, str]:
    # An embedded Python takes its standard library from the first python3 on PATH.
    return {"PATH": f"{server.python.program.parent}:/usr/bin:/bin", "LC_ALL": "C.UTF-8"}
