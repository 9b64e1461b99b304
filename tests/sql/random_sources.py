"""Random tables, views and partition trees, and random changes to them.

The rows are always in table h, and a call reads `source`, which is h or something made from it.
"""

from typing import NamedTuple

from tests.sql.locks import add_gates

# Each type's value for a whole number {0} from 0 to 1000, and its unusual values.
TYPES = {
    "int": ("{0} - 300", []),
    "int8": ("9007199254740000 + {0}::int8", []),
    "float4": ("{0} / 7.0", ["NaN", "Infinity", "-Infinity", "-0"]),
    "float8": ("{0} / 7.0 - 20", ["NaN", "Infinity", "-Infinity", "5e-324"]),
    "numeric": ("{0} / 3.0", ["NaN", "Infinity", "-1e400", "1e-400"]),
    "money": ("{0} / 100.0", []),
    "bool": ("{0} > 400", []),
    "date": ("date '2020-01-01' + {0}", ["infinity", "-infinity"]),
    "timestamptz": ("to_timestamp({0} * 1000.5)", ["infinity", "-infinity"]),
    "interval": ("make_interval(months => {0} / 60, days => {0} % 60)", []),
    "grade": ("(enum_range(NULL::grade))[1 + {0} / 251]", []),
}
MEASURES = ("a", "b", "c")
LAST_ID = 10_000  # of the partitions; one beyond it is ready to be attached

VIEWS = {
    "view": "SELECT * FROM h WHERE id % 7 > 0",
    "union": "SELECT * FROM h WHERE team = 0 UNION ALL SELECT * FROM h WHERE id % 3 = 0",
    "guarded": """SELECT id, team, id % 97 / (team - 1) AS a, b, c
                  FROM h JOIN (VALUES (0), (2)) open(team) USING (team)""",
    "outer join": "SELECT h.id, h.team, h.a, h.b, o.c FROM h LEFT JOIN h o ON o.id = h.id + 5",
}


class Case(NamedTuple):
    source: str
    changes: dict[str, str]  # scripts, by name
    description: str


def build(db, random):
    types = [random.choice(list(TYPES)) for _ in MEASURES]
    key = random.choice(["PRIMARY KEY", "NOT NULL"])
    columns = f"id int {key}, team int, {', '.join(map('{} {}'.format, MEASURES, types))}"
    db.execute("SELECT setseed(%s)", [random.random()])
    db.execute("CREATE TYPE grade AS ENUM ('poor', 'fair', 'good', 'great')")
    layout = random.choice([_table, _table, _tree, _tree, _family])
    storage = f"WITH (fillfactor = {random.choice([20, 50, 100])}, autovacuum_enabled = off)"
    values = ", ".join(_value(random, name) for name in types)

    def fill(table, first, count, step=1):
        return f"""INSERT INTO {table} (id, team, a, b, c) SELECT i, i % 3, {values}
                   FROM generate_series({first}, {first + (count - 1) * step}, {step}) i"""

    changes = layout(db, columns, storage, fill)
    size = random.choice([0, 5, 400, 1500, 1500, 3000])
    db.execute(fill("h", 1, size, 3))
    db.execute("DELETE FROM h WHERE id % 11 = 0; UPDATE h SET team = team WHERE id % 13 = 0")
    if random.random() < 0.5:
        db.execute("ANALYZE h")
    changes |= {
        "insert": fill("h", 2, 300, 30),
        "delete": "DELETE FROM h WHERE id % 2 = 0",
        "update": "UPDATE h SET a = o.a, c = o.c FROM h o WHERE o.id = h.id + 3",
        "move": "UPDATE h SET id = (id + 4500) % 9000 + 1 WHERE id % 3 = 1",
        "reload": f"TRUNCATE h; {fill('h', 1, 700, 9)}",
        "vacuum": "VACUUM h",
        "vacuum full": "VACUUM FULL h",
        "index": "CREATE INDEX ON h (a); CREATE INDEX ON h (b)",
        "new column": "ALTER TABLE h ADD extra float8 DEFAULT random()",
    }
    kind = random.choice(["table"] * 5 + ["policy", "barrier", *VIEWS])
    if kind == "policy":
        db.execute("""ALTER TABLE h ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
            CREATE POLICY some_rows ON h USING (id % 5 > 0) WITH CHECK (true)""")
        del changes["move"]
    elif kind != "table":
        options = "WITH (security_barrier)" * (kind == "barrier")
        db.execute(f"CREATE VIEW v {options} AS {VIEWS.get(kind, VIEWS['view'])}")
    elif layout is _table:
        changes["new type"] = "ALTER TABLE h ALTER a TYPE float8 USING id % 101"
        changes["swap"] = f"""CREATE TABLE fresh (LIKE h); {fill("fresh", 1, 600)};
            ALTER TABLE h RENAME TO stale; ALTER TABLE fresh RENAME TO h"""
    add_gates(db, "h")
    source = "h" if kind in ("table", "policy") else "v"
    return Case(source, changes, f"{kind} of {layout.__name__}, {size} rows of {types}, {key}")


def _value(random, type_name):
    template, unusual = TYPES[type_name]
    number = random.choice(["random() * 1000", "floor(random() * 5) * 250", "i % 1000", "i / 13"])
    usual = f"({template.format(f'({number})::int')})::{type_name}"
    if random.random() < 0.5:
        return usual
    rare = [f"'{text}'" for text in unusual] + ["NULL"]
    return f"CASE {' '.join(f'WHEN random() < 0.01 THEN {v}' for v in rare)} ELSE {usual} END"


def _table(db, columns, storage, _):
    db.execute(f"CREATE TABLE h ({columns}) {storage}")
    return {}


def _tree(db, columns, storage, fill):
    db.execute(f"""CREATE TABLE h ({columns}) PARTITION BY RANGE (id);
        CREATE TABLE low (gone int, LIKE h) {storage}; ALTER TABLE low DROP gone;
        ALTER TABLE h ATTACH PARTITION low FOR VALUES FROM (0) TO (1000);
        CREATE TABLE high PARTITION OF h FOR VALUES FROM (1000) TO ({LAST_ID})
          PARTITION BY HASH (id);
        CREATE TABLE even PARTITION OF high FOR VALUES WITH (MODULUS 2, REMAINDER 0) {storage};
        CREATE TABLE odd PARTITION OF high FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        CREATE TABLE fresh (LIKE h) {storage}; {fill("fresh", LAST_ID, 500)}""")
    attach = f"ALTER TABLE h ATTACH PARTITION fresh FOR VALUES FROM ({LAST_ID}) TO (MAXVALUE)"
    return {
        "attach": attach,
        "clean and attach": f"DELETE FROM fresh WHERE id % 2 = 0; {attach}",
        "move and attach": f"{attach}; UPDATE h SET id = id + 2 * {LAST_ID} WHERE id < 1000",
        "detach": "ALTER TABLE h DETACH PARTITION low",
        "detach concurrently": "ALTER TABLE h DETACH PARTITION low CONCURRENTLY",
        "reload a partition": f"TRUNCATE low; {fill('low', 1, 900)}",
    }


def _family(db, columns, storage, fill):
    db.execute(f"""CREATE TABLE h ({columns}) {storage};
        CREATE TABLE low (more text) INHERITS (h); {fill("low", LAST_ID, 300)};
        CREATE TABLE fresh (LIKE h); {fill("fresh", 2 * LAST_ID, 300)}""")
    return {
        "inherit": "ALTER TABLE fresh INHERIT h",
        "disinherit": "ALTER TABLE low NO INHERIT h",
        "reload a child": f"TRUNCATE low; {fill('low', LAST_ID, 500)}",
    }
