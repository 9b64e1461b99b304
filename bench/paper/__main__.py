"""`make paper`: runs the paper's experiments, and writes a CSV file and a chart for each."""

import argparse
import csv
from pathlib import Path

from ..charts import save
from . import experiments, figures

NAMES = ("by_k", "by_d", "by_n", "spread", "sweep", "ratios", "upper_bounds", "sphere_bound")


def main() -> None:
    parser = argparse.ArgumentParser(prog="make paper ARGS=", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(NAMES)}; by default all")
    parser.add_argument("--quick", action="store_true", help="fewer values of k, d and n")
    parser.add_argument("--into", type=Path, default=Path("build/paper"))
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no such experiment: {', '.join(unknown)}")
    arguments.into.mkdir(parents=True, exist_ok=True)
    plan = experiments.QUICK if arguments.quick else experiments.FULL
    for name in arguments.names or NAMES:
        records = []
        for record in getattr(experiments, name)(plan):
            records.append(record)
            print(
                f"{name}:", *(f"{key}={_short(value)}" for key, value in record.items()), flush=True
            )
        with (arguments.into / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, records[0])
            writer.writeheader()
            writer.writerows(records)
        save(getattr(figures, name)(records), arguments.into / f"{name}.png")
        if name == "by_k":
            save(figures.regret_against_time(records), arguments.into / "regret_against_time.png")


def _short(value: object) -> object:
    return f"{value:.4g}" if isinstance(value, float) else value


main()
