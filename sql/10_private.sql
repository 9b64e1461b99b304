\echo Use "CREATE EXTENSION kregret CASCADE" to load this file. \quit

-- Every function runs with its caller's rights, and none writes. All are PARALLEL UNSAFE because
-- PL/Python starts a subtransaction for each query; the scans inside can still run in parallel.
-- Names in bodies are qualified, as search_path is left alone for the sake of the caller's views.

-- Reads the source and does the work. Replies with the query that fetches the result's rows, with
-- a query on the array whose result it needs first, or with an error.
CREATE FUNCTION _kregret_ask(
  schema text, encoding name, call json, item_type oid, length bigint, found bytea[],
  OUT query text, OUT data json, OUT is_final boolean, OUT notice text,
  OUT error_code text, OUT message text, OUT detail text, OUT hint text
) LANGUAGE plpython3u STABLE PARALLEL UNSAFE AS $python$
@include plpython/loader.py
@include plpython/ask.py
return ask(plpy, schema, encoding, call, item_type, length, found)
$python$;

-- Runs the queries that _kregret_ask writes. The elements of `source` have the type of `item`.
-- Compiling those queries would take longer than running them. The other settings make a value
-- survive the trip through text that the rows of a view take.
CREATE FUNCTION _kregret_answer(call json, source anyarray)
RETURNS TABLE (rank int, item anyelement, regret float8, extra jsonb)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE
SET jit = off SET extra_float_digits = 1 SET DateStyle = 'ISO' SET array_nulls = on
AS $$
DECLARE
  reply pg_catalog.record;
  result pg_catalog.bytea;
  results pg_catalog.bytea[] := '{}';
BEGIN
  LOOP
    SELECT * INTO reply FROM @extschema@._kregret_ask(
      '@extschema@', pg_catalog.getdatabaseencoding(), call, pg_catalog.pg_typeof(item),
      COALESCE(pg_catalog.cardinality(source), 0), results);
    IF reply.detail IS NOT NULL AND reply.hint IS NOT NULL THEN
      RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message,
                  DETAIL = reply.detail, HINT = reply.hint;
    ELSIF reply.detail IS NOT NULL THEN
      RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message, DETAIL = reply.detail;
    ELSIF reply.hint IS NOT NULL THEN
      RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message, HINT = reply.hint;
    ELSIF reply.error_code IS NOT NULL THEN
      RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message;
    END IF;
    EXIT WHEN reply.is_final;
    EXECUTE reply.query INTO result USING reply.data, source;
    results := pg_catalog.array_append(results, result);
  END LOOP;
  IF reply.notice IS NOT NULL THEN
    RAISE NOTICE USING MESSAGE = reply.notice,
      DETAIL = 'NULL, NaN and infinite values are missing.',
      HINT = 'To keep such rows, pass options => ''{"nulls": "worst"}''.';
  END IF;
  RETURN QUERY EXECUTE reply.query USING reply.data, source;
END
$$;

-- Tells whether a source is volatile, or slow to start. Only a VOLATILE function may EXPLAIN.
CREATE FUNCTION _kregret_plan(source regclass, OUT plan json)
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE AS $$
BEGIN
  EXECUTE pg_catalog.format(
    'EXPLAIN (FORMAT JSON) WITH r AS (SELECT FROM %s) SELECT FROM r', source) INTO plan;
END
$$;

-- Gathers the arguments of the kregret functions.
CREATE FUNCTION _kregret_call(
  name text, form text, source oid, cols text[], k bigint, eps float8, lambda float8, method text,
  group_by text[], max_regret float8, seed bigint, options jsonb
) RETURNS json LANGUAGE sql STABLE PARALLEL UNSAFE SET extra_float_digits = 1 AS $$
  SELECT pg_catalog.json_build_object(
    'function', name, 'form', form, 'source', source, 'cols', cols, 'k', k, 'eps', eps,
    'lambda', lambda, 'method', method, 'group_by', group_by, 'max_regret', max_regret,
    'seed', seed, 'options', options)
$$;

COMMENT ON FUNCTION _kregret_ask IS 'private to kregret';
COMMENT ON FUNCTION _kregret_answer IS 'private to kregret';
COMMENT ON FUNCTION _kregret_plan IS 'private to kregret';
COMMENT ON FUNCTION _kregret_call IS 'private to kregret';
