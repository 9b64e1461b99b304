"""How we talk to a server: a `Database` by plpy or psycopg, its settings, and quoting."""
