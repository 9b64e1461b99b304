"""The server gets all that it imports, and nothing that only clients do."""

import ast

from kregret_py.tools.payload import payload

CLIENT_LIBRARIES = {"narwhals", "plotly", "psycopg", "sqlalchemy", "pandas", "polars", "pyarrow"}


def test_no_file_for_the_server_imports_a_clients_library(server):
    files = payload(server)
    assert CLIENT_LIBRARIES.isdisjoint(path.parts[0] for path in files)
    imported = set()
    for path, file in files.items():
        if path.parts[0] == "kregret_py" and path.suffix == ".py":
            for node in ast.walk(ast.parse(file.read_bytes())):
                if isinstance(node, ast.Import):
                    imported.update(alias.name for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    imported.add(node.module)
    assert "numpy" in imported
    assert CLIENT_LIBRARIES.isdisjoint(name.partition(".")[0] for name in imported)
    assert not any("explorer" in path.parts for path in files)
