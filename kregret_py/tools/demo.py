"""A tour of the extension, and a psql session to try it in, each on a throwaway cluster."""

import os
import signal
import subprocess
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kregret_py.tools.cleanup import handling
from kregret_py.tools.cluster import Cluster, throwaway_cluster
from kregret_py.tools.explore import write_page
from kregret_py.tools.prefix import private_prefix
from kregret_py.tools.sample_data import CARS_CREDIT, demo_sql, demo_tables
from kregret_py.tools.server import Server

WIDTH = 88

PLAYER_COLUMNS = "'{points, rebounds, steals}'"
PLAYER_CALL = f"kregret('players', {PLAYER_COLUMNS}, 3)"
PLAYER_FIGURES = "kregret_explain('players', '{points, rebounds, steals}', 3)"
PLAYER_NAMES = f"SELECT item->>'name' AS name FROM {PLAYER_CALL};"
PLAYER_PICKS = """\
SELECT rank, (item).*, round(regret::numeric, 3) AS regret
FROM kregret_rows(NULL::players, '{points, rebounds, steals}', 3);"""

CAR_COLUMNS = "'{mpg, horsepower, weight min}'"
CAR_SKYLINE = f"""\
SELECT (SELECT count(*) FROM cars) AS cars, count(*) AS unbeaten
FROM skyline('cars', {CAR_COLUMNS});"""
TOP_FIVE = "SELECT * FROM cars ORDER BY mpg DESC NULLS LAST, id LIMIT 5"
CAR_SCORES = f"""\
WITH lists (list, rows) AS (VALUES
  ('ORDER BY mpg LIMIT 5', (SELECT jsonb_agg(top) FROM
    ({TOP_FIVE}) top)),
  ('kregret, k = 5', (SELECT jsonb_agg(item) FROM
    kregret('cars', {CAR_COLUMNS}, 5))))
SELECT list, round(regret::numeric, 3) AS regret, missed->>'name' AS missed,
       (SELECT string_agg(key || ' ' || round(100 * value::numeric) || '%', ', ')
        FROM jsonb_each(worst_weights)) AS by_a_buyer_who_weighs
FROM lists, kregret_score('cars', {CAR_COLUMNS}, rows);"""
CAR_FIVES = f"""\
SELECT rank, top.name AS by_mpg, top.mpg, top.horsepower AS hp,
       (item).name AS by_kregret, (item).mpg, (item).horsepower AS hp
FROM kregret_rows(NULL::cars, {CAR_COLUMNS}, 5)
JOIN (SELECT *, row_number() OVER (ORDER BY mpg DESC NULLS LAST, id) AS rank
      FROM cars) top USING (rank) ORDER BY rank;"""
CAR_PICKS = f"""\
SELECT (item).origin, rank, (item).name, (item).year, (item).mpg,
       (item).horsepower, (item).weight, round(regret::numeric, 3) AS regret
FROM kregret_rows(NULL::cars, {CAR_COLUMNS}, 3,
                  group_by => '{{origin}}');"""

PSQL_WELCOME = f"""\
This cluster and all that you put into it is removed when you quit (\\q). Try:

  SELECT * FROM {PLAYER_CALL};

or a table of your own:

  CREATE TABLE hotels (name text, price numeric, rating numeric);
  \\copy hotels FROM 'hotels.csv' CSV HEADER
  SELECT (item).*, regret FROM kregret_rows(NULL::hotels, '{{price min, rating}}', 5);
"""


def run_demo(server: Server, page: Path | None = None) -> None:
    """Print a few queries and their results, with what they mean."""
    with _demo_cluster(server) as (cluster, tables):
        _tour_players(cluster)
        if "cars" in tables:
            _tour_cars(cluster)
        if page:
            _write_page(cluster, "cars" in tables, page)
    _say("The cluster is gone again. To try your own table: make psql (or kregret psql).")


def open_psql(server: Server) -> None:
    """Run psql as the calling user, so that \\copy reads that user's files."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PG") or name == "PGCLIENTENCODING"
    }
    with _demo_cluster(server) as (cluster, tables):
        print(f"Tables: {', '.join(tables)}.\n{PSQL_WELCOME}")
        print(f"While psql is open, other programs can connect to: {cluster.dsn()}", flush=True)
        # In psql, Ctrl-C cancels a query. It must not end the cluster.
        with handling(lambda *_: None, signal.SIGINT):
            subprocess.run([server.bindir / "psql", cluster.dsn()], env=environment, check=False)


@contextmanager
def _demo_cluster(server: Server) -> Iterator[tuple[Cluster, list[str]]]:
    """A cluster with the extension, and the names of its tables."""
    tables = demo_tables()
    if "cars" not in tables:
        _say("For a second table, of cars: pip install --no-deps vega_datasets")
    _say("Starting a throwaway PostgreSQL cluster.")
    with private_prefix(server) as prefix, throwaway_cluster(prefix) as cluster:
        cluster.psql(demo_sql())
        yield cluster, list(tables)


def _tour_players(cluster: Cluster) -> None:
    _say(
        "The table players holds 16 stars of the 2009 NBA season. One fan cares about points, "
        "another about rebounds, a third about some mix with steals. With room for only three "
        "players, which should we show?"
    )
    _show(cluster, PLAYER_NAMES)
    _say(
        "Why these? Here they are with their figures. kregret_rows gives each row with its own "
        "column types: NULL::players names the table, and (item).* spreads the row into columns."
    )
    _show(cluster, PLAYER_PICKS)
    promise = cluster.psql(f"COPY (SELECT details->>'promise' FROM {PLAYER_FIGURES}) TO STDOUT")
    _say(
        "Regret is the most that anyone loses by seeing only the rows so far, as a share of what "
        "their favourite in the whole table is worth to them. The last row's regret is that of "
        f"the whole answer. {promise.strip()}"
    )


def _tour_cars(cluster: Cluster) -> None:
    _say(
        f"The table cars is real data too ({CARS_CREDIT}). Buyers want many miles per gallon, "
        'much horsepower and little weight, hence "weight min". The skyline is every car that no '
        "other beats on all three. Cars that lack a figure are skipped."
    )
    _show(cluster, CAR_SKYLINE)
    _say(
        "That is still too many to show. The usual way out is ORDER BY .. LIMIT 5, which gives "
        "five cars of one kind. Here they are beside kregret's five:"
    )
    _show(cluster, CAR_FIVES)
    _say("kregret_score measures any shortlist, and tells who is served worst by it:")
    _show(cluster, CAR_SCORES)
    _say("One call can also choose for each group. Here are three cars for each origin:")
    _show(cluster, CAR_PICKS)


def _write_page(cluster: Cluster, has_cars: bool, page: Path) -> None:
    table, cols, k = ("cars", CAR_COLUMNS, 4) if has_cars else ("players", PLAYER_COLUMNS, 2)
    _say("The explorer is a page on which you can play the viewer. This makes one:")
    print(f"    kregret explore URL {table} --cols {cols} -k {k} -o {page}\n", flush=True)
    write_page(cluster.dsn(), table, [cols.strip("'")], page, {}, k=k)
    print()


def _say(paragraph: str) -> None:
    print(textwrap.fill(paragraph, WIDTH), end="\n\n", flush=True)


def _show(cluster: Cluster, query: str) -> None:
    result = cluster.psql(f"\\pset footer off\n{query}").rstrip()
    print(textwrap.indent(f"{query}\n\n{result}", "    "), end="\n\n", flush=True)
