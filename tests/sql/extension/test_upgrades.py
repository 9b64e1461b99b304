"""An upgraded database equals a fresh one, and its views and indexes go on working.

The long tests build each earlier release from its commit: `make test-upgrade`.
"""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from typing import NamedTuple

import psycopg
import pytest

from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.extension import CONTROL_FILE, assemble, find_sources
from kregret_py.tools.installer import install
from kregret_py.tools.prefix import private_prefix
from kregret_py.tools.sample_data import PLAYERS_SQL
from kregret_py.version import VERSION
from tests.sql.helpers import STORED_VIEWS, column, refusal, rows, stored_rows, value
from tests.sql.scan.indexes import add_index, answer, index_used
from tests.tools.helpers import own_program

from .dependents import (
    CALLS,
    INDEXES,
    PUBLIC_FUNCTIONS,
    add_indexed_tables,
    add_views,
    refresh_views,
    rows_of_views,
)

SOURCES = find_sources()
RELEASES = [path.stem.removeprefix("from-") for path in sorted(SOURCES.glob("sql/upgrades/*.sql"))]
FILLED = f"CREATE EXTENSION kregret CASCADE; {PLAYERS_SQL} {STORED_VIEWS}"
UPDATE = "ALTER EXTENSION kregret UPDATE"
MEMBERS = """
    SELECT pg_describe_object(d.classid, d.objid, 0), pg_get_functiondef(p.oid),
           obj_description(d.objid, d.classid::regclass::name), p.proacl::text, e.extversion
    FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'kregret'
    LEFT JOIN pg_proc p ON p.oid = d.objid WHERE d.deptype = 'e' ORDER BY 1"""


class State(NamedTuple):
    members: list
    views: dict


def state(db):
    """Functions that an update has brought get their views first."""
    add_views(db)
    return State(rows(db, MEMBERS), stored_rows(db) | rows_of_views(db))


def session(cluster, database="postgres"):
    return psycopg.connect(cluster.dsn(database), autocommit=True)


def package_version(db):
    return value(db, "SELECT value FROM kregret_check() WHERE name = 'package' AND ok")


@pytest.fixture(scope="module")
def own_cluster(server):
    with private_prefix(server) as prefix, throwaway_cluster(prefix) as cluster:
        cluster.psql(FILLED)
        yield cluster


@pytest.fixture(scope="module")
def fresh(own_cluster):
    with session(own_cluster) as db:
        found = state(db)
    assert all(found.views.values())
    return found


@pytest.fixture
def empty(own_cluster):
    own_cluster.psql("DROP DATABASE IF EXISTS old WITH (FORCE); CREATE DATABASE old")
    with session(own_cluster, "old") as db:
        yield db


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def checkout(release, tmp_path_factory):
    """The files of an earlier release."""
    script = (SOURCES / f"sql/upgrades/from-{release}.sql").read_text()
    commit = re.match(r"-- Released at commit (\w+)", script)[1]
    target = tmp_path_factory.mktemp("release")
    archive = subprocess.check_output(["git", "-C", SOURCES, "archive", commit])
    subprocess.run(["tar", "-x", "-C", target], input=archive, check=True)
    return target


def run_installer(checkout, prefix):
    """A release's own installer. We tell it the server, which it may not be able to look up."""
    code = f"""
from pathlib import PosixPath
from kregret_py.tools.installer import install
from kregret_py.tools.server import Python, Server
server = {prefix!r}
vars(server)["python"] = {prefix.python!r}
install(server)"""
    subprocess.run([sys.executable, "-c", code], cwd=checkout, check=True)


def install_scripts(prefix, sources, version):
    for name, text in assemble(sources, version).items():
        if name != CONTROL_FILE:
            (prefix.sharedir / "extension" / name).write_text(text)


def copy_of_sources(target):
    for name in ("sql", "plpython"):
        shutil.copytree(SOURCES / name, target / name)
    shutil.copy(SOURCES / CONTROL_FILE, target)
    return target


@pytest.fixture(scope="module")
def invented_release(own_cluster, tmp_path_factory):
    """Installs 0.0.0: today's package under that number, and SQL that differs from today's."""
    packages = own_cluster.server.pkglibdir / "kregret"
    package = shutil.copytree(packages / VERSION, packages / "0.0.0") / "kregret_py"
    shutil.rmtree(package / "__pycache__")
    (package / "version.py").write_text('VERSION = "0.0.0"')
    sources = copy_of_sources(tmp_path_factory.mktemp("invented"))
    (sources / "sql/99_old.sql").write_text("""
        CREATE FUNCTION _kregret_old() RETURNS int LANGUAGE sql AS 'SELECT 1';
        ALTER FUNCTION skyline STABLE PARALLEL RESTRICTED; COMMENT ON FUNCTION kregret IS 'old';""")
    install_scripts(own_cluster.server, sources, "0.0.0")
    return "0.0.0"


@pytest.mark.parametrize(
    ("script", "complete"), [("DROP FUNCTION _kregret_old;", True), ("", False)]
)
def test_a_connection_works_on_through_an_update(
    own_cluster, invented_release, empty, fresh, tmp_path, script, complete
):
    (copy_of_sources(tmp_path) / f"sql/upgrades/from-{invented_release}.sql").write_text(script)
    install_scripts(own_cluster.server, tmp_path, VERSION)
    empty.execute(FILLED.replace("CASCADE", f"VERSION '{invented_release}' CASCADE", 1))
    add_views(empty)
    assert package_version(empty) == invented_release
    empty.execute(UPDATE)
    assert state(empty).views == fresh.views
    assert package_version(empty) == VERSION
    assert (state(empty) == fresh) == complete


def test_the_sql_of_each_release_becomes_todays(own_cluster, release, checkout, empty, fresh):
    """Its kernels are not compiled, so the materialized views are filled after the update."""
    run_installer(checkout, own_cluster.server)
    install(own_cluster.server)
    unfilled = re.sub(r"(MATERIALIZED VIEW [^;]*);", r"\1 WITH NO DATA;", FILLED)
    empty.execute(unfilled.replace("CASCADE", f"VERSION '{release}' CASCADE", 1))
    add_views(empty, filled=False)
    for name in ("kregret", "skyline", "kregret_explain", "kregret_score", "kregret_check"):
        empty.execute(f"CREATE FUNCTION {name}(own date) RETURNS int LANGUAGE sql AS 'SELECT 1'")
    empty.execute(UPDATE)
    refresh_views(empty)
    assert state(empty) == fresh


def test_the_views_call_every_public_function(own_cluster):
    with session(own_cluster) as db:
        assert sorted(column(db, PUBLIC_FUNCTIONS)) == sorted(call[0] for call in CALLS)


def test_no_function_names_a_directory_of_its_server(own_cluster, fresh):
    assert str(own_cluster.server.pkglibdir) not in str(fresh.members)


@pytest.fixture(scope="module")
def built(checkout):
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=checkout, check=True)
    return checkout


@pytest.fixture
def old_cluster(server, built):
    """A server that has only the earlier release, and views that it has filled."""
    with private_prefix(server, extension=False) as prefix:
        run_installer(built, prefix)
        with throwaway_cluster(prefix) as cluster:
            cluster.psql(FILLED)
            with session(cluster) as db:
                add_views(db)
            yield cluster


@contextmanager
def after_update(server, old):
    install(old.server)
    with session(old) as db:
        db.execute(UPDATE)
        yield db


@contextmanager
def after_restore(server, old):
    """A connection to a server that has only today's release, and a dump of the old one."""
    dump = subprocess.check_output([server.bindir / "pg_dump", old.dsn()], text=True)
    with private_prefix(server) as prefix, throwaway_cluster(prefix) as new, session(new) as db:
        new.psql(dump)
        yield db


@contextmanager
def after_pg_upgrade(server, old):
    """A connection to a new server with today's release, once nothing is left of the old one."""
    with private_prefix(server) as prefix:
        for each in (old.server, prefix):
            own_program(each, "pg_ctl")
        with throwaway_cluster(prefix, upgrade_of=old) as new:
            for directory in (old.server.bindir, old.server.sharedir, old.server.pkglibdir):
                shutil.rmtree(directory)
            shutil.rmtree(old.directory / "data")
            with session(new) as db:
                yield db


def assert_as_good_as_new(db, fresh):
    assert state(db) == fresh
    refresh_views(db)
    assert state(db) == fresh
    assert package_version(db) == VERSION
    assert value(db, "SELECT bool_and(ok) FROM kregret_check()")
    db.execute("INSERT INTO players VALUES (17, 'Newcomer', 9999, 0, 0)")
    assert stored_rows(db)["kept"] == fresh.views["kept"]
    db.execute("REFRESH MATERIALIZED VIEW CONCURRENTLY kept")
    assert rows(db, "TABLE kept") == [(1, "Newcomer")]


@pytest.mark.long
def test_a_release_works_until_it_is_updated_and_after(old_cluster, release, fresh):
    with session(old_cluster) as pooled:
        before = state(pooled)
        install(old_cluster.server)
        with session(old_cluster) as later:
            refresh_views(later)
            for db in (pooled, later):
                assert (state(db), package_version(db)) == (before, release)
            later.execute(UPDATE)
            assert state(later) == fresh
        assert_as_good_as_new(pooled, fresh)


@pytest.mark.long
def test_a_dump_of_a_release_is_restored(server, old_cluster, fresh):
    with after_restore(server, old_cluster) as db:
        assert_as_good_as_new(db, fresh)


@pytest.mark.long
def test_an_update_and_then_pg_upgrade(server, old_cluster, fresh):
    install(old_cluster.server)
    old_cluster.psql(UPDATE)
    with after_pg_upgrade(server, old_cluster) as db:
        assert_as_good_as_new(db, fresh)


@pytest.mark.long
def test_pg_upgrade_and_then_an_update(server, old_cluster, fresh):
    with after_pg_upgrade(server, old_cluster) as db:
        assert rows(db, "TABLE kept") == fresh.views["kept"]
        assert "cannot load its Python package" in refusal(db, "TABLE typed").message_primary
        db.execute(UPDATE)
        assert_as_good_as_new(db, fresh)


def is_used_or_told_of(db, table, index):
    """Returns whether it is used. If not, doing as the NOTICE says must give one that is."""
    cols, options = INDEXES[table]
    db.execute(f"CREATE OR REPLACE VIEW v AS TABLE {table} OFFSET 0")
    found, heard = answer(db, table, cols, **options)
    assert found
    assert found == answer(db, "v", cols, **options)[0]
    if heard:
        assert all("kregret_index" in notice for notice in heard), table
        index = add_index(db, cols, table, **options)
    assert index_used(db, cols, source=table, **options) == index, table
    return not heard


@pytest.mark.long
@pytest.mark.parametrize("way", [after_update, after_restore, after_pg_upgrade])
def test_an_index_is_used_or_a_notice_says_how_to_make_it_again(server, old_cluster, release, way):
    with session(old_cluster) as db:
        if "kregret_index" not in column(db, PUBLIC_FUNCTIONS):
            pytest.skip(f"{release} made no indexes")
        indexes = add_indexed_tables(db)
    with way(server, old_cluster) as db:
        db.execute(f"{UPDATE}; ANALYZE")
        used = [table for table, index in indexes.items() if is_used_or_told_of(db, table, index)]
    assert "plain" in used
