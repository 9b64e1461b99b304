"""A column of an array or of a list of rows."""

from kregret_py.base.arrays import AnyArray

from .column import Column


def array_column(name: str, cells: AnyArray) -> Column:
    return Column(name, cells)
