"""What a call tells its caller besides its rows: in SQL as a NOTICE, in Python as a warning."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from kregret_py.base.errors import SkippedRowsWarning, UnmatchedIncludeWarning, shown
from kregret_py.request.options import Options

from .running_skyline import NEEDS_BEST, RunningSkyline

MOST_SHOWN = 5


class Notice(NamedTuple):
    message: str
    detail: str
    hint: str
    category: type[UserWarning]


def notices_of(
    running: RunningSkyline, options: Options, unlisted: Callable[[int], list[str]]
) -> list[Notice]:
    """For a place of `cols` with an "order", `unlisted` gives the first labels that this lacks, up
    to one more than MOST_SHOWN."""
    unmatched = [entry for at, entry in enumerate(options.include) if at not in running.matched]
    hint = """To keep such rows, pass options => '{"nulls": "worst"}'."""
    causes = []
    if running.endless and options.nulls == "worst":
        name = shown(running.criteria[min(running.endless)].name)
        hint, causes = NEEDS_BEST, [f'column {name} holds an infinity, and has no "best"']
    elif running.endless:
        hint += f" {NEEDS_BEST}"
    for at in sorted(running.gaps):
        if (criterion := running.criteria[at]).has_order and (labels := unlisted(at)):
            listed = ", ".join(map(shown, labels[:MOST_SHOWN])) + " and more" * (
                len(labels) > MOST_SHOWN
            )
            causes.append(f'the "order" of column {shown(criterion.name)} does not list {listed}')
            hint = 'To keep such rows, add their labels to the "order".'
    return notices_for(running.rows_skipped, hint, unmatched, causes)


def notices_for(
    skipped: int, skipped_hint: str, unmatched: Sequence[object], causes: Sequence[str] = ()
) -> list[Notice]:
    """`unmatched` are entries of "include", and `causes` say why rows were skipped."""
    notices = []
    if skipped:
        notices.append(
            Notice(
                f"skipped {skipped} row{'s' * (skipped != 1)} with a missing value"
                + f": {'; '.join(causes)}" * bool(causes),
                "NULL, NaN and infinite values are missing.",
                skipped_hint,
                SkippedRowsWarning,
            )
        )
    if unmatched:
        more = f" and {len(unmatched) - MOST_SHOWN} more" if len(unmatched) > MOST_SHOWN else ""
        listed = ", ".join(map(shown, unmatched[:MOST_SHOWN])) + more
        notices.append(
            Notice(
                f'option "include" matches no usable row with {listed}',
                "The list is made without it.",
                'The row may have been deleted, be left out by "where", or have a missing value.',
                UnmatchedIncludeWarning,
            )
        )
    return notices
