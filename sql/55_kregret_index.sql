CREATE FUNCTION kregret_index(source regclass, cols text[], options jsonb DEFAULT '{}')
RETURNS SETOF text LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT a.extra OPERATOR(pg_catalog.#>>) '{}'::pg_catalog.text[] FROM @extschema@._kregret_answer(
    pg_catalog.json_build_object('function', 'kregret_index', 'form', 'relation',
      'cols', cols, 'options', options),
    @extschema@._kregret_lock(source, NULL), NULL::pg_catalog.jsonb[]) a
$$;

COMMENT ON FUNCTION kregret_index(regclass, text[], jsonb)
IS 'the statements that make an index by which calls on these columns skip most of the table';
