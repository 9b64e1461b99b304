"""Everything that knows SQL: `server` and `pipeline` run a call through the folders here.

Every function, operator and type in the SQL written here is qualified with pg_catalog, so nothing
on the caller's search_path can stand in for it.
"""
