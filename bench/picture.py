"""The README's picture, drawn from the extension's own answers."""

import numpy as np

from .charts import panels, save
from .setting import Setting
from .tables import load

HOTELS = """NULL::hotels, '{price min, rating}'"""


def draw_hotels(setting: Setting) -> None:
    random = np.random.RandomState(0)
    price = random.uniform(35, 300, 500)
    rating = 1 + 4 * (1 - np.exp(-(price - 25) / 75)) * random.beta(6, 1.5, 500)
    load(setting.db, "hotels", np.c_[price, rating], ["price", "rating"])
    front, picks = (
        np.array(
            setting.db.execute(f"SELECT (item).price, (item).rating{rest}".encode()).fetchall()
        )
        for rest in (f" FROM skyline_rows({HOTELS})", f", regret FROM kregret_rows({HOTELS}, 3)")
    )
    figure, (panel,) = panels(1, 1, (7, 4))
    panel.scatter(price, rating, s=10, color="0.75", label=f"{len(price)} generated hotels")
    panel.scatter(front[:, 0], front[:, 1], s=22, label=f"the skyline: {len(front)} hotels")
    label = f"kregret, k = 3: within {picks[-1, 2]:.1%} for every guest"
    panel.scatter(picks[:, 0], picks[:, 1], s=170, fc="none", ec="#d62728", lw=2, label=label)
    panel.set(xlabel="price", ylabel="rating")
    panel.legend(frameon=False, loc="lower right")
    save(figure, setting.charts / "hotels.png")
