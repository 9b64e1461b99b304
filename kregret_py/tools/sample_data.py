"""The tables of the demo, as SQL that creates and fills them."""

from importlib import metadata
from pathlib import Path

CARS_CREDIT = "David Donoho and Ernesto Ramos, 1982, by way of the vega_datasets package"

# The skyline of the 2009 NBA regular season: Table I of the paper.
PLAYERS_SQL = """
CREATE TABLE players (id int PRIMARY KEY, name text, points int, rebounds int, steals int);
INSERT INTO players VALUES
    (1, 'Kevin Durant', 2472, 623, 112),
    (2, 'LeBron James', 2258, 554, 125),
    (3, 'Dwyane Wade', 2045, 373, 142),
    (4, 'Amare Stoudemire', 1896, 732, 52),
    (5, 'Zach Randolph', 1681, 950, 80),
    (6, 'Stephen Jackson', 1667, 401, 132),
    (7, 'David Lee', 1640, 949, 85),
    (8, 'Monta Ellis', 1631, 257, 143),
    (9, 'Dwight Howard', 1503, 1082, 75),
    (10, 'Andre Iguodala', 1401, 529, 141),
    (11, 'Stephen Curry', 1399, 356, 152),
    (12, 'Gerald Wallace', 1386, 762, 117),
    (13, 'Josh Smith', 1269, 705, 130),
    (14, 'Rajon Rondo', 1110, 360, 189),
    (15, 'Jason Kidd', 824, 445, 145),
    (16, 'Marcus Camby', 556, 871, 95);
"""


def cars_sql() -> str | None:
    """The table cars, or None without vega_datasets. Importing that package would need pandas."""
    try:
        file = metadata.distribution("vega_datasets").locate_file("vega_datasets/_data/cars.json")
    except metadata.PackageNotFoundError:
        return None
    cars = Path(str(file)).read_text(encoding="utf-8").replace("'", "''")
    return f"""
CREATE TABLE cars (
    id serial PRIMARY KEY, name text, origin text, year int,
    mpg numeric, horsepower int, weight int, acceleration numeric
);
INSERT INTO cars (name, origin, year, mpg, horsepower, weight, acceleration)
SELECT "Name", "Origin", extract(year FROM "Year"),
       "Miles_per_Gallon", "Horsepower", "Weight_in_lbs", "Acceleration"
FROM json_to_recordset('{cars}') AS car (
    "Name" text, "Origin" text, "Year" date,
    "Miles_per_Gallon" numeric, "Horsepower" int, "Weight_in_lbs" int, "Acceleration" numeric
);
"""


def demo_tables() -> dict[str, str]:
    tables = {"players": PLAYERS_SQL, "cars": cars_sql()}
    return {name: script for name, script in tables.items() if script}


def demo_sql() -> str:
    return "CREATE EXTENSION IF NOT EXISTS kregret CASCADE;\n" + "".join(demo_tables().values())
