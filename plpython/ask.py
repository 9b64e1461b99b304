# The entry point of every query function.

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from loader import LoadError, load


def ask(*arguments: object) -> dict[str, object]:
    try:
        fields = load("kregret_py.pg.server").respond(*arguments)
    except LoadError as error:
        message, hint = error.args
        fields = {"step": "raise", "error_code": "55000", "message": message, "hint": hint}
    names = "step query data row_count notices places error_code message detail hint"
    return {name: fields.get(name) for name in names.split()}
