"""Markdown tables, printed a row at a time as the figures come in."""

from dataclasses import dataclass, field
from typing import NamedTuple


def start_table(title: str, *headings: str) -> None:
    print(f"\n## {title}\n")
    print_row(*headings)
    print("|---" * len(headings) + "|", flush=True)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


class Target(NamedTuple):
    """A figure must not be on the other side of `must` from `aim`."""

    must: float
    aim: float
    unit: str

    def verdict(self, figure: float) -> str:
        sign = 1 if self.aim > self.must else -1
        if sign * figure < sign * self.must:
            return "MISSED"
        return "aim reached" if sign * figure >= sign * self.aim else "met"


@dataclass
class Scoreboard:
    missed: list[str] = field(default_factory=list)

    def start(self, title: str) -> None:
        start_table(title, "Work", "kregret", "Beside", "Result", "Must, aim", "")

    def add(self, work: str, ours: str, beside: str, figure: float, target: Target) -> None:
        verdict = target.verdict(figure)
        result = f"{figure:.3g}{target.unit}"
        print_row(work, ours, beside, result, f"{target.must:g}, {target.aim:g}", verdict)
        if verdict == "MISSED":
            self.missed.append(work)
