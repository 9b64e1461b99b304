"""Every example runs, and prints what its page shows."""

import doctest
import re
from collections import Counter

import numpy as np
import pytest
import sqlalchemy

from bench.tables import load
from kregret_py import arrays, client, frames, generators
from kregret_py.tools.sample_data import demo_sql
from tests.pages import PAGES, ROOT, blocks, psql_blocks
from tests.sql.helpers import column, second_session

SEPARATOR = "-- next --"


def lines(text):
    return [line.rstrip() for line in text.strip("\n").splitlines()]


@pytest.mark.parametrize("page", list(filter(psql_blocks, PAGES)), ids=lambda page: page.name)
def test_sql(cluster, new_database, page):
    examples = psql_blocks(page)
    script = f"\\echo {SEPARATOR}\n".join(code for code, _ in examples)
    printed = cluster.psql("\\pset footer off\n" + script, new_database(demo_sql()))
    assert list(map(lines, printed.split(SEPARATOR))) == [lines(shown) for _, shown in examples]


def test_python(cluster, new_database):
    dsn = cluster.dsn(new_database(demo_sql() + "DROP EXTENSION kregret"))
    code = "".join(code for code, _ in blocks("docs/python.md", "pycon"))
    code = code.replace("postgresql://reader@db.example/shop", dsn)
    example = doctest.DocTestParser().get_doctest(code, {}, "python.md", None, 0)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > results.failed == 0


@pytest.mark.parametrize("door", [arrays, client, frames], ids=lambda door: door.__name__)
def test_each_public_function_has_an_example_that_runs(cluster, new_database, connect, door):
    database = new_database(demo_sql())
    load(connect(database, "postgres"), "large", generators.independent(100_000, 2))
    names = {**vars(door), "url": cluster.dsn(database)}
    functions = [f for name, f in vars(door).items() if name.startswith(("kregret", "sky", "expl"))]
    for documented in [door, *functions]:
        example = doctest.DocTestParser().get_doctest(documented.__doc__, names, "", None, 0)
        results = doctest.DocTestRunner().run(example, clear_globs=False)
        assert results.failed == 0
        assert results.attempted or documented is door
        names = example.globs


@pytest.mark.parametrize("is_ephemeral", [False, True])
def test_the_dbt_models_as_dbt_renders_them(new_database, connect, is_ephemeral):
    db = connect(new_database(demo_sql()), "postgres")
    model, _ = blocks("docs/recipes.md", "jinja")[is_ephemeral]
    query = model.replace("{{ ref('cars') }}", f'"{db.info.dbname}"."public"."cars"')
    if is_ephemeral:
        query = "WITH cte AS (TABLE cars) " + model.replace("{{ ref('cars') }}", "cte")
    db.execute(f"CREATE VIEW top_cars AS ({query})")
    assert column(db, "SELECT rank FROM top_cars") == [1, 2, 3, 4, 5]


@pytest.mark.local
def test_the_sharding_recipes(cluster, new_database, connect):
    table = """CREATE TABLE offers AS SELECT id, (id * 37 % 1009)::float8 AS price,
               sqrt(id * 37 % 1009) + id % 7 AS rating FROM generate_series({}) id"""
    shards = {"east": table.format("0, 999"), "west": table.format("1000, 1999")}
    shards = {name: new_database(script) for name, script in shards.items()}
    coordinator, answers = new_database(), []
    for code, _ in blocks("docs/scaling.md", "sql"):
        for name, database in shards.items():
            here = f"host '{cluster.directory}', port '5432', dbname '{database}'"
            code = code.replace(f"host '{name}.example', dbname 'shop'", here)
            if code.startswith("-- On each shard"):
                cluster.psql(code, database)
        if code.startswith("-- On the coordinator"):
            answers.append(cluster.psql(code, coordinator))
    single = new_database("CREATE EXTENSION kregret CASCADE;" + table.format("0, 1999"))
    query = "SELECT (item).id FROM kregret_rows(NULL::offers, '{price min, rating}', 5)"
    assert answers == [cluster.psql(query, single)] * 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links(page):
    local_link = r"\]\((?!https://)([^)#]*)#?([^)]*)\)"
    for path, anchor in re.findall(local_link, page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def recipe(title):
    """What the Python block under this heading of the recipes defines."""
    page = (ROOT / "docs/recipes.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(rf"## {title}\n.*?```python\n(.*?)```", page, re.DOTALL)[1], names)
    return names


def test_the_conversation_narrows_20000_rows_to_one_in_a_few_clicks(db):
    values = generators.anticorrelated(20_000, 4)
    cols, utilities = load(db, "offers", values), values / values.max(axis=0)
    recommend = recipe("A conversation")["recommend"]
    for weights in np.random.default_rng(0).dirichlet(np.ones(4), 3):
        scores, clicks = utilities @ weights, []

        def click(rows, scores=scores, clicks=clicks):
            clicks.append(max(rows, key=lambda row: scores[row["id"]]))
            assert len(rows) > 1
            assert len(clicks) <= 7
            return clicks[-1]

        assert scores[recommend(db, cols, click)["id"]] >= 0.99 * scores.max()


@pytest.mark.parametrize("driver", ["psycopg", "sqlalchemy"])
def test_the_listing_pages(cluster, db, driver, request):
    db.execute("""CREATE TABLE hotels AS
      SELECT g AS id, (ARRAY['Paris', 'L''Aquila'])[g % 2 + 1] AS city,
      'brand ' || least(g % 11, 3) AS brand, g IN (7, 8) AS sponsored, 40 + g * 37 % 160 AS price,
      3 + g * 53 % 21 / 10.0 AS rating, g * 29 % 83 / 10.0 AS km FROM generate_series(1, 200) g""")
    names = recipe("A listing page")
    run = names["with_psycopg"](db)
    if driver == "sqlalchemy":
        engine = sqlalchemy.create_engine(
            "postgresql+psycopg://",
            creator=lambda: second_session(cluster, db),
            poolclass=sqlalchemy.NullPool,
        )
        connection = engine.connect()
        request.addfinalizer(connection.close)
        run = names["with_sqlalchemy"](connection)
    first = names["page"](run, "L'Aquila")
    seen = [hotel["id"] for hotel, _ in first]
    second = names["page"](run, "L'Aquila", [seen])
    db.execute("DELETE FROM hotels WHERE id = %s", [seen[1]])
    assert len(names["page"](run, "L'Aquila", [seen])) == 5
    hotels = [hotel for hotel, _ in first + second]
    assert seen[0] == 7
    assert (
        len({hotel["id"] for hotel in hotels if hotel["city"] == "L'Aquila"}) == len(hotels) == 10
    )
    for count in (5, 10):
        assert max(Counter(hotel["brand"] for hotel in hotels[:count]).values()) <= 2 * count // 5
    cheapest = min(hotel["price"] for hotel in hotels[:5])
    assert all(("Lowest price" in labels) == (h["price"] == cheapest) for h, labels in first)


def test_the_listing_goes_on_after_a_page_that_the_quota_cut_short(db):
    db.execute("""CREATE TABLE hotels AS
      SELECT g AS id, 'Paris' AS city, g % 2 AS brand, false AS sponsored, g * 29 % 83 AS km,
      40 + g * 37 % 160 AS price, 3 + g * 53 % 21 AS rating FROM generate_series(1, 26) g""")
    names, pages = recipe("A listing page"), []
    while shown := names["page"](names["with_psycopg"](db), "Paris", pages):
        pages.append([hotel["id"] for hotel, _ in shown])
    assert list(map(len, pages)) == [4] * 6 + [2]
    assert {id for ids in pages for id in ids} == set(range(1, 27))
