"""The explorer: what a page costs for a million rows, and the picture of one for the docs."""

import io
import json
import shutil
import warnings
from time import perf_counter

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from kregret_py import client, generators, skyline
from kregret_py.tools.sample_data import cars_sql

from .report import print_row, start_table
from .setting import Setting
from .tables import load
from .timing import duration

ROWS, VIEWERS = 1_000_000, 2000


def page_costs(setting: Setting) -> None:
    """A page is wrong about a viewer if it lacks their favourite."""
    start_table(
        "The explorer, k = 5", "Table", "Skyline", "Time", "Size", "Viewers it is wrong about"
    )
    for generate, width in ((generators.independent, 4), (generators.anticorrelated, 6)):
        values = generate(ROWS, width)
        cols = load(setting.db, "explored", values)
        started = perf_counter()
        html = client.explore(setting.db, "explored", cols, 5).html
        seconds = perf_counter() - started
        setting.db.execute("DROP TABLE explored")
        figures = json.loads(html.partition('id="figures">')[2].partition("</script>")[0])
        whole, kept = values[skyline(values)] / values.max(axis=0), np.array(figures["utilities"])
        viewers = np.random.default_rng(1).dirichlet(np.ones(width), VIEWERS)
        wrong = sum((kept @ viewer).max() < (whole @ viewer).max() - 1e-7 for viewer in viewers)
        print_row(
            f"{generate.__name__}, {ROWS:,} × {width}",
            f"{figures['skylineRows']:,}",
            duration(seconds),
            f"{len(html.encode()) / 1e6:.1f} MB",
            f"{wrong} of {VIEWERS}",
        )


def screenshot(setting: Setting) -> None:
    """Of the demo's page, down to its list, with the worst-served viewer chosen."""
    script, chromium = cars_sql(), shutil.which("chromium")
    if not (script and chromium):
        print("\nThe explorer's picture needs vega_datasets and chromium.")
        return
    with setting.db.transaction(force_rollback=True), warnings.catch_warnings():
        warnings.simplefilter("ignore", client.SkippedRowsWarning)
        setting.db.execute(f"SET LOCAL search_path = pg_temp; {script} SELECT setseed(0)".encode())
        page = client.explore(setting.db, "cars", ["mpg", "horsepower", "weight min"], 4)
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.set_viewport_size({"width": 1180, "height": 1200})
        tab.set_content(page.html)
        tab.click("#worst")
        tab.wait_for_timeout(500)
        foot = tab.evaluate("document.getElementById('list').getBoundingClientRect().bottom")
        shot = tab.screenshot(clip={"x": 0, "y": 0, "width": 1180, "height": foot + 13})
    setting.charts.mkdir(parents=True, exist_ok=True)
    picture = Image.open(io.BytesIO(shot)).quantize(256, Image.Quantize.FASTOCTREE)
    picture.save(setting.charts / "explorer.png", optimize=True)
