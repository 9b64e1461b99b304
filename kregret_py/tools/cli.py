"""The `kregret` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from kregret_py.tools import explore
from kregret_py.tools.cleanup import unwinding_on_signals
from kregret_py.tools.demo import open_psql, run_demo
from kregret_py.tools.errors import ToolError
from kregret_py.tools.installer import install, uninstall
from kregret_py.tools.sample_data import demo_sql
from kregret_py.tools.server import Server, find_server

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status."""
    given = vars(_parser().parse_args(arguments))
    command = given.pop("command")
    try:
        with unwinding_on_signals():
            if command is explore.write_page:  # which needs no server on this machine
                command(**given)
            else:
                command(find_server(), **given)
    except (ToolError, OSError) as error:
        print(f"kregret: {error}", file=sys.stderr)
        if isinstance(error, PermissionError) and command in (_install, _uninstall):
            print("Repeat the command as root, with sudo for example.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kregret",
        description="Install or try the kregret extension for PostgreSQL, or explore a table.",
        epilog="The variable PG_CONFIG names the server's pg_config. "
        "DESTDIR puts a root before the paths of install and uninstall.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, command, purpose in (
        ("demo", run_demo, "run example queries on a throwaway cluster"),
        ("psql", open_psql, "open psql on a throwaway cluster with the demo's tables"),
        ("demo-sql", _print_demo_sql, "print the SQL that creates the demo's tables"),
        ("install", _install, "install the extension into the server"),
        ("uninstall", _uninstall, "remove every installed version from the server"),
    ):
        commands.add_parser(name, help=purpose, description=purpose).set_defaults(command=command)
    commands.choices["demo"].add_argument("--page", type=Path, help="write an explorer page here")
    explore.add_command(commands.add_parser)
    return parser


def _print_demo_sql(_: Server) -> None:
    print(demo_sql())


def _install(server: Server) -> None:
    for path in install(server, _destdir()):
        print(f"Installed {path}")
    print("In each database that is to have it, run: CREATE EXTENSION kregret CASCADE;")
    print("In each that has an earlier version, run: ALTER EXTENSION kregret UPDATE;")


def _uninstall(server: Server) -> None:
    removed = uninstall(server, _destdir())
    for path in removed:
        print(f"Removed {path}")
    if not removed:
        print(f"kregret is not installed in the server that {server.pg_config} names.")


def _destdir() -> Path:
    return Path(os.environ.get("DESTDIR") or "/").absolute()
