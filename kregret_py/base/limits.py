"""What a call may ask for."""

from .errors import LimitError

MAX_COLUMNS = 64
MAX_K = 10_000
MAX_MEMORY = 1 << 30


def check_column_count(count: int) -> None:
    if count > MAX_COLUMNS:
        raise LimitError(
            f"{count} columns are more than the limit of {MAX_COLUMNS}", "Compare fewer columns."
        )


def check_memory(
    needed: float, purpose: str, hint: str = "Filter the rows first, or compare fewer columns."
) -> None:
    """Call this before allocating, with an estimate in bytes that errs on the high side."""
    if needed > MAX_MEMORY:
        raise LimitError(f"{purpose} would need more than 1 GB of working memory", hint)
