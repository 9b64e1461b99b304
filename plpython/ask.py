# The entry point of every query function.

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from loader import LoadError, load


def ask(*arguments: object) -> dict[str, object]:
    try:
        fields = load("kregret_py.pg.server").respond(*arguments)
    except LoadError as error:
        fields = {"error_code": "55000", "message": error.args[0], "hint": error.args[1]}
    names = ("query", "data", "is_final", "notice", "error_code", "message", "detail", "hint")
    return {name: fields.get(name) for name in names}
