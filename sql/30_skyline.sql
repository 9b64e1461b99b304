CREATE FUNCTION skyline(
  source regclass,
  cols text[],
  levels bigint DEFAULT 1,
  group_by text[] DEFAULT NULL,
  options jsonb DEFAULT '{}'
) RETURNS TABLE (level int, item jsonb)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT a.rank, a.item FROM @extschema@._kregret_answer(
    pg_catalog.json_build_object('function', 'skyline', 'form', 'relation',
      'cols', cols, 'levels', levels, 'group_by', group_by, 'options', options),
    @extschema@._kregret_lock(source, NULL), NULL::pg_catalog.jsonb[]) a
$$;

COMMENT ON FUNCTION skyline(regclass, text[], bigint, text[], jsonb)
IS 'the rows of a table that no other row beats in cols, as jsonb';

CREATE FUNCTION skyline_rows(
  source anynonarray,
  cols text[],
  levels bigint DEFAULT 1,
  group_by text[] DEFAULT NULL,
  options jsonb DEFAULT '{}'
) RETURNS TABLE (level int, item anynonarray)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT a.rank, a.item FROM @extschema@._kregret_answer(
    pg_catalog.json_build_object('function', 'skyline', 'form', 'row type',
      'cols', cols, 'levels', levels, 'group_by', group_by, 'options', options),
    @extschema@._kregret_lock(NULL, pg_catalog.pg_typeof(source)), ARRAY[source]) a
$$;

COMMENT ON FUNCTION skyline_rows(anynonarray, text[], bigint, text[], jsonb)
IS 'skyline with typed rows: name the table as NULL::my_table';

CREATE FUNCTION skyline_rows(
  source anyarray,
  cols text[],
  levels bigint DEFAULT 1,
  group_by text[] DEFAULT NULL,
  options jsonb DEFAULT '{}'
) RETURNS TABLE (level int, item anyelement)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT a.rank, a.item FROM @extschema@._kregret_answer(
    pg_catalog.json_build_object('function', 'skyline', 'form', 'array',
      'cols', cols, 'levels', levels, 'group_by', group_by, 'options', options),
    @extschema@._kregret_lock(NULL, pg_catalog.pg_typeof(source)), source) a
$$;

COMMENT ON FUNCTION skyline_rows(anyarray, text[], bigint, text[], jsonb)
IS 'skyline of an array of rows, or of jsonb objects';
