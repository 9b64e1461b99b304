"""An upgraded database equals a fresh one, and its views go on working."""

import re
import shutil
import subprocess
from pathlib import Path

import psycopg
import pytest

from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.extension import CONTROL_FILE, assemble, find_sources
from kregret_py.tools.prefix import private_prefix
from kregret_py.tools.sample_data import PLAYERS_SQL
from kregret_py.version import VERSION
from tests.sql.helpers import STORED_VIEWS, rows, stored_rows

SOURCES = find_sources()
MEMBERS = """
    SELECT pg_describe_object(d.classid, d.objid, 0), pg_get_functiondef(p.oid),
           obj_description(p.oid, 'pg_proc'), p.proacl::text, e.extversion
    FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'kregret'
    LEFT JOIN pg_proc p ON p.oid = d.objid WHERE d.deptype = 'e' ORDER BY 1"""


@pytest.fixture(scope="module")
def own_cluster(server):
    with private_prefix(server) as prefix, throwaway_cluster(prefix) as cluster:
        cluster.psql(f"CREATE EXTENSION kregret CASCADE; {PLAYERS_SQL} {STORED_VIEWS}")
        yield cluster


def install_scripts(cluster, sources, version):
    package_dir = cluster.server.pkglibdir / "kregret" / version
    for name, text in assemble(sources, package_dir, version).items():
        if name != CONTROL_FILE:
            (cluster.server.sharedir / "extension" / name).write_text(text)


def upgraded_and_fresh(cluster, old_sources, old_version):
    """What each database holds, and what its views give."""
    install_scripts(cluster, old_sources, old_version)
    cluster.psql("DROP DATABASE IF EXISTS old; CREATE DATABASE old")
    # The old package is not installed, so the materialized views are filled after the upgrade.
    unfilled = re.sub(r"(MATERIALIZED VIEW [^;]*);", r"\1 WITH NO DATA;", STORED_VIEWS)
    cluster.psql(
        f"""CREATE EXTENSION kregret VERSION '{old_version}' CASCADE; {PLAYERS_SQL} {unfilled};
            ALTER EXTENSION kregret UPDATE;
            REFRESH MATERIALIZED VIEW kept; REFRESH MATERIALIZED VIEW kept_json""",
        "old",
    )
    states = []
    for database in ("old", "postgres"):
        with psycopg.connect(cluster.dsn(database)) as db:
            states.append((rows(db, MEMBERS), stored_rows(db)))
    return states


def copy_of_sources(target):
    for name in ("sql", "plpython"):
        shutil.copytree(SOURCES / name, target / name)
    shutil.copy(SOURCES / CONTROL_FILE, target)
    return target


@pytest.mark.parametrize(
    ("script", "complete"), [("DROP FUNCTION _kregret_old;", True), ("", False)]
)
def test_an_invented_release(own_cluster, tmp_path, script, complete):
    old, new = copy_of_sources(tmp_path / "old"), copy_of_sources(tmp_path / "new")
    (old / "sql/99_old.sql").write_text("""
        CREATE FUNCTION _kregret_old() RETURNS int LANGUAGE sql AS 'SELECT 1';
        ALTER FUNCTION skyline STABLE PARALLEL RESTRICTED; COMMENT ON FUNCTION kregret IS 'old';""")
    (new / "sql/upgrades/from-0.0.0.sql").write_text(script)
    install_scripts(own_cluster, new, VERSION)
    upgraded, fresh = upgraded_and_fresh(own_cluster, old, "0.0.0")
    assert (upgraded == fresh) == complete
    assert upgraded[1] == fresh[1]


@pytest.mark.parametrize(
    "script", sorted(SOURCES.glob("sql/upgrades/from-*.sql")), ids=Path.name.fget
)
def test_each_earlier_release(own_cluster, tmp_path, script):
    commit = re.match(r"-- Released at commit (\w+)", script.read_text())[1]
    archive = subprocess.check_output(["git", "-C", SOURCES, "archive", commit])
    subprocess.run(["tar", "-x", "-C", tmp_path], input=archive, check=True)
    upgraded, fresh = upgraded_and_fresh(own_cluster, tmp_path, script.stem.removeprefix("from-"))
    assert upgraded == fresh
