"""What users build on a release: views over each function, and the indexes of kregret_index."""

from tests.sql.helpers import column, rows
from tests.sql.scan.indexes import SPARSE, add_index

PLAYERS = "'players', '{points, rebounds}'"
TYPED = "NULL::players, '{points, rebounds}'"
ARRAY = "ARRAY(SELECT p FROM players p), '{points, rebounds}'"
CHOSEN = """'[{"points": 9, "rebounds": 9}]'"""
CALLS = [  # the function, its arguments, and what to select
    ("kregret", f"{PLAYERS}, 2", "rank, item"),
    ("kregret_rows", f"{TYPED}, 2", "rank, (item).name"),
    ("kregret_rows", f"{ARRAY}, 2", "rank, (item).name"),
    ("skyline", PLAYERS, "level, item"),
    ("skyline_rows", TYPED, "level, (item).name"),
    ("skyline_rows", ARRAY, "level, (item).name"),
    ("kregret_explain", f"{PLAYERS}, 1", "rows_read, round(regret::numeric, 6)"),
    ("kregret_score", f"{PLAYERS}, {CHOSEN}", "round(regret::numeric, 6), missed"),
    ("kregret_report", f"{PLAYERS}, 2", "rank, item, best_in"),
    ("kregret_why", f"""{PLAYERS}, {CHOSEN}, '{{"points": 1, "rebounds": 1}}'""", "verdict"),
    ("kregret_index", PLAYERS, "count(*)"),
    ("kregret_portfolio", "'players', 'name', 'id', 'points', 2", "count(*)"),
    ("kregret_check", "", "count(*) > 0 AS has_rows"),
]
PUBLIC_FUNCTIONS = r"""
    SELECT p.proname FROM pg_proc p JOIN pg_depend d ON d.objid = p.oid AND d.deptype = 'e'
    JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'kregret'
    WHERE p.proname NOT LIKE '\_%'"""
VIEWS = "SELECT relname FROM pg_class WHERE relname ~ '^(live|stored)_[0-9]+$'"

COLS = ["x", "y min"]
INDEXES = {  # by table: cols and options
    "plain": (COLS, {}),
    "by_text": (COLS, {"where": {"city": "Paris"}}),
    "stepped": (COLS, {"scales": {"x": {"step": 0.1}}}),
    "by_enum": (COLS, {"where": {"grade": "good"}}),
    "by_time": (COLS, {"where": {"seen": {"min": "2024-02-01 12:00+02"}}}),
    "lasting": (["x", "wait min"], {}),
}


def add_views(db, *, filled=True):
    """A view and a materialized one over each function of the installed release that has none."""
    functions, views = column(db, PUBLIC_FUNCTIONS), column(db, VIEWS)
    for at, (function, arguments, wanted) in enumerate(CALLS):
        if function in functions and f"live_{at}" not in views:
            query = f"SELECT {wanted} FROM {function}({arguments})"
            db.execute(f"CREATE VIEW live_{at} AS {query}")
            data = "DATA" if filled else "NO DATA"
            db.execute(f"CREATE MATERIALIZED VIEW stored_{at} AS {query} WITH {data}")


def refresh_views(db):
    for view in column(db, "SELECT matviewname FROM pg_matviews"):
        db.execute(f"REFRESH MATERIALIZED VIEW {view}")


def rows_of_views(db):
    return {view: rows(db, f"TABLE {view}") for view in column(db, VIEWS)}


def add_indexed_tables(db):
    """Gives each table's index."""
    db.execute("CREATE TYPE grade AS ENUM ('fair', 'good')")
    for table in INDEXES:
        db.execute(f"""
            CREATE TABLE {table} WITH {SPARSE} AS
            SELECT id, (58 + id * 7919 % 1201 / 100.0)::float8 AS x, id * 6007 % 9973 AS y,
                   ('{{Paris, Rome}}'::text[])[1 + id % 2] AS city,
                   ('{{fair, good}}'::grade[])[1 + id % 2] AS grade,
                   timestamptz '2024-01-01 00:00+00' + id % 97 * interval '1 day' AS seen,
                   id * 6007 % 9973 * interval '1 minute' AS wait
            FROM generate_series(1, 18000) id; ANALYZE {table}""")
    return {
        table: add_index(db, cols, table, **options) for table, (cols, options) in INDEXES.items()
    }
