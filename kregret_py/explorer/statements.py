"""The code that gives a list, for people to read and paste. None of it is run here."""

import json
import re
from typing import Any

from kregret_py.queries.choose import ChooseCall
from kregret_py.request.spelling import as_text

_PLAIN_ENTRY = re.compile(r"(?!null$)\w+( \w+)*", re.IGNORECASE)


def in_sql(source: str, call: ChooseCall) -> str:
    entries = list(map(str, call.reading.cols))
    cols = "ARRAY[" + ", ".join(map(_quoted, entries)) + "]"
    if all(map(_PLAIN_ENTRY.fullmatch, entries)):
        cols = _quoted("{" + ", ".join(entries) + "}")
    named = _arguments(call)
    if "k" in named:
        cols += f", {named.pop('k')}"
    rest = [f"{name.rstrip('_')} => {_quoted(value)}" for name, value in named.items()]
    if call.request.options.given:
        rest.append(f"options => {_quoted(as_json(call.request.options.given))}")
    return "SELECT * FROM kregret(" + ",\n  ".join([_quoted(source), cols, *rest]) + ");"


def in_sql_over_query(query: str, call: ChooseCall) -> str:
    return f"CREATE OR REPLACE TEMP VIEW offered AS {query};\n\n{in_sql('offered', call)}"


def in_python(call: ChooseCall) -> str:
    named = _arguments(call) | json.loads(as_json(call.request.options.given))
    keywords = "".join(f",\n  {name}={value!r}" for name, value in named.items())
    return (
        f"frames.kregret(frame,\n  {call.reading.cols!r}{keywords})\n\n"
        f"-- In SQL, with the same rows in a table:\n{in_sql('my_table', call)}"
    )


def as_json(options: object) -> str:
    def spelled(value: object) -> object:
        return list(value) if isinstance(value, set | frozenset) else as_text(value)

    return json.dumps(options, ensure_ascii=False, default=spelled)


def _arguments(call: ChooseCall) -> dict[str, Any]:
    """Those that differ from their defaults."""
    request = call.request
    named: dict[str, Any] = {"k": request.k, "max_regret": request.max_regret}
    if request.method == "stocpresgreed":
        named |= {"eps": request.eps, "lambda_": request.lambda_}
    named["method"] = None if request.method == "auto" else request.method
    named["seed"] = (request.seed + 2**63) % 2**64 - 2**63 or None  # as a bigint
    return {name: value for name, value in named.items() if value is not None}


def _quoted(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    text = value.replace("'", "''")
    return "E'" + text.replace("\\", "\\\\") + "'" if "\\" in text else f"'{text}'"
