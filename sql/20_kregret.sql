CREATE FUNCTION kregret(
  source regclass,
  cols text[],
  k bigint DEFAULT NULL,
  eps float8 DEFAULT NULL,
  lambda float8 DEFAULT NULL,
  method text DEFAULT NULL,
  group_by text[] DEFAULT NULL,
  max_regret float8 DEFAULT NULL,
  seed bigint DEFAULT 0,
  options jsonb DEFAULT '{}'
) RETURNS TABLE (rank int, item jsonb, regret float8, best_for jsonb)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT * FROM @extschema@._kregret_answer(
    @extschema@._kregret_call('kregret', 'relation',
      cols, k, eps, lambda, method, group_by, max_regret, seed, options),
    @extschema@._kregret_lock(source, NULL), NULL::pg_catalog.jsonb[])
$$;

COMMENT ON FUNCTION kregret(regclass, text[], bigint, float8, float8, text, text[], float8, bigint, jsonb)
IS 'k rows of a table among which every weighting of cols finds a near favourite, as jsonb';

CREATE FUNCTION kregret_rows(
  source anynonarray,
  cols text[],
  k bigint DEFAULT NULL,
  eps float8 DEFAULT NULL,
  lambda float8 DEFAULT NULL,
  method text DEFAULT NULL,
  group_by text[] DEFAULT NULL,
  max_regret float8 DEFAULT NULL,
  seed bigint DEFAULT 0,
  options jsonb DEFAULT '{}'
) RETURNS TABLE (rank int, item anynonarray, regret float8, best_for jsonb)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT * FROM @extschema@._kregret_answer(
    @extschema@._kregret_call('kregret', 'row type',
      cols, k, eps, lambda, method, group_by, max_regret, seed, options),
    @extschema@._kregret_lock(NULL, pg_catalog.pg_typeof(source)), ARRAY[source])
$$;

COMMENT ON FUNCTION kregret_rows(anynonarray, text[], bigint, float8, float8, text, text[], float8, bigint, jsonb)
IS 'kregret with typed rows: name the table as NULL::my_table';

CREATE FUNCTION kregret_rows(
  source anyarray,
  cols text[],
  k bigint DEFAULT NULL,
  eps float8 DEFAULT NULL,
  lambda float8 DEFAULT NULL,
  method text DEFAULT NULL,
  group_by text[] DEFAULT NULL,
  max_regret float8 DEFAULT NULL,
  seed bigint DEFAULT 0,
  options jsonb DEFAULT '{}'
) RETURNS TABLE (rank int, item anyelement, regret float8, best_for jsonb)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT * FROM @extschema@._kregret_answer(
    @extschema@._kregret_call('kregret', 'array',
      cols, k, eps, lambda, method, group_by, max_regret, seed, options),
    @extschema@._kregret_lock(NULL, pg_catalog.pg_typeof(source)), source)
$$;

COMMENT ON FUNCTION kregret_rows(anyarray, text[], bigint, float8, float8, text, text[], float8, bigint, jsonb)
IS 'kregret on an array of rows, or of jsonb objects';
