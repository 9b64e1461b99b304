"""The explorer page, in a headless Chromium, against the figures of SQL."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from bench.tables import load
from kregret_py import KregretError, client, frames, generators
from kregret_py.explorer import figures
from kregret_py.tools.cli import main
from tests.sql.helpers import column, rows, value

COLS = ["a1", "a2 min", "a3"]
MARKUP = "</script><img src=x onerror=document.title=1><a href='x'>$& %{x} &lt;"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page, which must neither fail nor ask for anything but itself."""
    tab, mishaps, path = browser.new_page(offline=True), [], tmp_path / "explorer.html"
    tab.on("pageerror", lambda error: mishaps.append(error))
    tab.on("console", lambda said: said.type == "error" and mishaps.append(said.text))
    tab.on("request", lambda asked: asked.url != path.as_uri() and mishaps.append(asked.url))

    def open_page(html=None, width=1366):
        if html:
            path.write_text(html, encoding="utf-8")
        tab.set_viewport_size({"width": width, "height": 768})
        tab.goto(path.as_uri())
        return tab

    yield open_page
    tab.close()
    assert not mishaps


@pytest.fixture
def shop(db):
    load(db, "t", generators.anticorrelated(400, 3) * [1, -1, 1] + [0, 2, 0])
    db.execute("""
        CREATE TYPE grade AS ENUM ('low', 'fair', 'high');
        ALTER TABLE t ADD name text, ADD grade grade, ADD day date;
        UPDATE t SET name = 'row ' || id, day = date '2024-01-01' + (1000 * (1 - a1))::int,
                     grade = (enum_range(NULL::grade))[1 + id % 3];
        INSERT INTO t SELECT id + 1000, a1, a2, a3, name || ' again', grade, day FROM t""")
    return db


def figures_in(page):
    return json.loads(page.html.partition('id="figures">')[2].partition("</script>")[0])


def texts(tab, selector):
    return tab.locator(selector).all_text_contents()


def regret_shown(tab):
    return float(tab.get_attribute("#regret", "data-exact"))


def score(db, names, weights):
    query = """SELECT regret, missed->>'name' FROM kregret_score('t', %s,
                 (SELECT jsonb_agg(t) FROM t WHERE name = ANY (%s)), %s)"""
    return rows(db, query, COLS, names, json.dumps({"utilities": [weights]}))[0]


def test_the_command_writes_a_page_whose_figures_are_those_of_sql(shop, show, tmp_path):
    url = f"{shop.info.dsn} password='{shop.info.password}'"
    output = str(tmp_path / "explorer.html")
    assert main(["explore", url, "t", "--cols", "a1, a2 min, a3", "-k", "3", "-o", output]) == 0
    tab = show()
    for k in (3, 5):
        query = "SELECT item->>'name', regret, share, best_in FROM kregret_report('t', %s, %s)"
        names, regrets, shares, strengths = map(list, zip(*rows(shop, query, COLS, k), strict=True))
        assert texts(tab, "#picks .name") == names
        assert texts(tab, "#picks .share") == [f"{share:.0%}" for share in shares]
        assert texts(tab, "#picks td:last-child") == list(map(", ".join, strengths))
        assert 0 <= float(tab.text_content("#bound")[:-1]) - 100 * regrets[-1] < 0.1
        assert [row[1]["name"] for row in rows(shop, tab.text_content("#statement"))] == names
        for weights in ([100, 0, 0], [35, 60, 5], [20, 45, 50]):
            for at, weight in enumerate(weights):
                tab.locator("#sliders input").nth(at).fill(str(weight))
            regret, missed = score(shop, names, weights)
            favourite, pick = texts(tab, "#duel .name")
            assert regret_shown(tab) == pytest.approx(regret, abs=1e-7)
            assert favourite == (missed or pick)
            assert score(shop, [pick], weights)[0] == pytest.approx(regret)
        tab.click("#worst")
        assert tab.text_content("#regret") == f"{regrets[-1]:.1%}"
        assert regret_shown(tab) == pytest.approx(regrets[-1], abs=1e-7)
        expect(tab.locator("#chart .textpoint text")).to_have_count(3 * k)  # on each axis
        tab.locator("#curve .point").nth(4).click(force=True)
        expect(tab.locator("#k")).to_have_value("5")
    curve = "SELECT regret FROM generate_series(1, 10) k, kregret_explain('t', %s, k) ORDER BY k"
    drawn = tab.evaluate("document.getElementById('curve').data[0].y")
    assert drawn == pytest.approx(column(shop, curve, COLS))


def test_a_users_text_stays_text_in_a_notebook(show):
    frame = pd.DataFrame(
        {MARKUP[:55]: [9, 5, 4, 3, 1], "y": [1, 3, 4, 5, 9]}, index=[MARKUP[9:]] * 5
    )
    tab = show(frames.explore(frame, [MARKUP[:55], "y"], 2)._repr_html_())
    page = tab.frames[1]
    assert texts(page, "#picks .name") == [MARKUP[9:]] * 2
    assert texts(page, "#sliders span") == [MARKUP[:55], "y"]
    assert page.text_content("#chart .xtitle").startswith(MARKUP[:20])
    assert texts(page, "#advice pre") == ['{"preset": "varied"}', '{"tastes": "any"}']
    page.locator("#chart .textpoint").first.hover(force=True)
    expect(page.locator("#chart .hovertext")).to_contain_text(MARKUP[9:])
    assert page.locator("img, a").count() == 0


def test_any_tastes_and_other_types_at_a_phones_width(shop, show):
    cols = [*COLS, "grade", "day"]
    tab = show(client.explore(shop, "t", cols, 3, tastes="any").html, width=360)
    query = """SELECT regret, missed->>'name' FROM kregret_score('t', %s,
                 (SELECT jsonb_agg(t) FROM t WHERE name = ANY (%s)), '{"tastes": "any"}')"""
    ((regret, missed),) = rows(shop, query, cols, texts(tab, "#picks .name"))
    assert (regret_shown(tab), texts(tab, "#duel .name")[0]) == (pytest.approx(regret), missed)
    expect(tab.locator("#chart")).to_contain_text("high")
    expect(tab.locator("#sliders")).to_be_hidden()
    assert tab.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize(
    "arguments",
    [
        {"max_regret": 0.1, "normalize": "range"},
        {"k": 3, "quotas": {"by": "grade", "at_least": 1}, "include": [{"id": 7}]},
        {"k": 4, "weights": {"a1": 1}, "fill": "spread", "where": {"name": {"min": "row 1'\\"}}},
        {"k": 2, "eps": 0.2, "seed": -3, "scales": {"a2": {"log": True}}},
    ],
)
@pytest.mark.parametrize("source", ["t", client.Query("SELECT * FROM t WHERE id > %s", [5])])
def test_each_list_is_what_its_statement_gives(shop, source, arguments):
    shown = figures_in(client.explore(shop, source, COLS, **arguments))
    utilities = np.array(shown["utilities"])
    assert sum(each["isAsked"] for each in shown["lists"]) == 1 < len(shown["lists"])
    for each in shown["lists"][::2]:
        *view, statement = each["statement"].split(";\n")
        for create in view:
            shop.execute(create)
        picks = rows(shop, statement)
        assert [shown["rows"][at]["name"] for at in each["rows"]] == [p[1]["name"] for p in picks]
        scores = utilities @ (each["worst"]["weights"] if each["worst"] else [1, 0, 0])
        assert 1 - scores[each["rows"]].max() / scores.max() == pytest.approx(
            picks[-1][2], abs=1e-7
        )


def test_an_axis_shows_times_of_day(db, show):
    db.execute("CREATE TABLE t (leaves, seats) AS VALUES (time '08:00', 1), ('12:00', 2)")
    tab = show(client.explore(db, "t", ["leaves min", "seats"], 2).html)
    expect(tab.locator(".xtick").get_by_text("09:00")).to_be_visible()
    assert "earlier is better" in "".join(texts(tab, ".xtitle"))


def test_a_long_skyline_is_cut_to_the_likeliest_favourites(monkeypatch):
    frame = pd.DataFrame(generators.anticorrelated(5000, 3), columns=list("abc"))
    whole = figures_in(frames.explore(frame, list("abc"), 2, method="presgreed"))
    monkeypatch.setattr(figures, "MOST_ROWS", 100)
    cut = figures_in(frames.explore(frame, list("abc"), 2, method="presgreed"))
    assert len(cut["rows"]) < 130 < len(whole["rows"]) / 2
    assert (whole["isSkylineWhole"], cut["isSkylineWhole"]) == (True, False)
    weights = np.random.default_rng(1).dirichlet([1, 1, 1], 2000).T
    best, found = ((each["utilities"] @ weights).max(axis=0) for each in (whole, cut))
    assert found == pytest.approx(best, rel=1e-3)


def test_a_pruned_scan_counts_all_rows_and_sends_a_sample(db):
    load(db, "big", generators.independent(60_000, 2))
    db.execute("UPDATE big SET a1 = NULL WHERE id = 5; CREATE VIEW v AS TABLE big")
    for source in ("big", "v"):
        with pytest.warns(client.SkippedRowsWarning):
            shown = figures_in(client.explore(db, source, ["a1", "a2"], 2))
        assert (shown["rowsRead"], shown["rowsSkipped"]) == (60_000, 1)
        assert shown["skylineRows"] == value(db, "SELECT count(*) FROM skyline('v', '{a1, a2}')")
        assert 1000 < len(shown["sample"]) < 2000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"group_by": ["grade"]}, "one list"),
        ({"certify": False}, "certify"),
        ({"where": {"id": -1}}, "no usable row"),
        ({"label": "nam"}, "does not exist"),
        ({"columns": ["a1", "name"]}, '"a2"'),
    ],
)
def test_refusals(shop, arguments, words):
    with pytest.raises(KregretError, match=words):
        client.explore(shop, "t", COLS, 2, **arguments)


def test_the_command_gives_errors_without_a_traceback(shop, tmp_path, capsys):
    url, output = f"{shop.info.dsn} password='{shop.info.password}'", tmp_path / "page.html"
    for table, cols, words in (
        ("t", "grad", 'nearest name is "grade"'),
        ("u", "a1", '"u" does not'),
    ):
        assert main(["explore", url, table, "--cols", cols, "-k", "2", "-o", str(output)]) == 1
        assert words in capsys.readouterr().err
    assert not output.exists()


def test_the_list_says_which_column_names_its_rows(shop, show):
    assert texts(show(client.explore(shop, "t", COLS, 2).html), "#picks th")[0] == "name"
    frame = pd.DataFrame({"colour": ["H", "J"], "a": [1, 2], "b": [2, 1]})
    assert figures_in(frames.explore(frame, ["a", "b"], 2))["label"] == "colour"
    assert figures_in(frames.explore(frame[["a", "b"]], ["a", "b"], 2))["label"] == ""
