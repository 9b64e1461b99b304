"""A table partitioned over other clusters by postgres_fdw, set up as docs/scaling.md says."""

from collections.abc import Sequence

from kregret_py.base.arrays import Floats

from .reference import numbered_columns
from .tables import load
from .timing import Connection

SHARD_SETTINGS = {"shared_preload_libraries": "pg_stat_statements"}


def spread(coordinator: Connection, shards: Sequence[Connection], values: Floats) -> None:
    """Gives each shard a run of the rows, as table t, and the coordinator a server for each."""
    coordinator.execute("CREATE EXTENSION IF NOT EXISTS postgres_fdw")
    size = -(-len(values) // len(shards))
    for number, shard in enumerate(shards):
        load(shard, "t", values[number * size : (number + 1) * size], first_id=number * size)
        shard.execute("CREATE EXTENSION pg_stat_statements; ANALYZE t")
        coordinator.execute(
            f"""CREATE SERVER shard_{number} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
                  host '{shard.info.host}', port '{shard.info.port}', dbname '{shard.info.dbname}',
                  async_capable 'true', fetch_size '10000');
                CREATE USER MAPPING FOR CURRENT_USER SERVER shard_{number}
                  OPTIONS (user '{shard.info.user}')""".encode()
        )


def gather(
    coordinator: Connection, name: str, remote: str, shape: tuple[int, ...], count: int
) -> None:
    """Creates a partitioned table over the relation `remote` of each of `count` shards."""
    columns = ", ".join(f"{column} float8" for column in numbered_columns(shape[1]))
    coordinator.execute(f"CREATE TABLE {name} (id int, {columns}) PARTITION BY RANGE (id)".encode())
    size = -(-shape[0] // count)
    for number in range(count):
        coordinator.execute(
            f"""CREATE FOREIGN TABLE {name}_{number} PARTITION OF {name}
                FOR VALUES FROM ({number * size}) TO ({(number + 1) * size})
                SERVER shard_{number} OPTIONS (table_name '{remote}')""".encode()
        )


def add_skyline_view(shard: Connection, width: int) -> None:
    cols = ", ".join(numbered_columns(width))
    shard.execute("CREATE EXTENSION kregret CASCADE")
    shard.execute(
        f"CREATE VIEW front AS SELECT (item).* FROM skyline_rows(NULL::t, '{{{cols}}}')".encode()
    )


def rows_sent(shards: Sequence[Connection]) -> int:
    """How many rows the shards have sent since the last count."""
    total = 0
    for shard in shards:
        query = "SELECT COALESCE(sum(rows), 0) FROM pg_stat_statements WHERE query ~ '^FETCH'"
        total += int(shard.execute(query).fetchall()[0][0])
        shard.execute("SELECT pg_stat_statements_reset()")
    return total
