\echo Use "CREATE EXTENSION kregret CASCADE" to load this file. \quit

-- Every function runs with its caller's rights, and none writes. All are PARALLEL UNSAFE because
-- PL/Python starts a subtransaction for each query; the scans inside can still run in parallel.
-- The caller's settings are left alone, since views and policies see them, and so every name in a
-- body is qualified. Only jit is turned off: compiling our queries takes longer than running them.

-- Takes the locks that a SELECT from the source would take, by having the server plan one. The
-- source is given as a relation or by its row type. Only a VOLATILE function may EXPLAIN.
CREATE FUNCTION _kregret_lock(source regclass, row_type regtype) RETURNS json
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET jit = off AS $$
DECLARE
  explain CONSTANT pg_catalog.text :=
    'EXPLAIN (VERBOSE, FORMAT JSON) WITH r AS (SELECT %s FROM %s) SELECT * FROM r';
  patience CONSTANT pg_catalog.text := pg_catalog.current_setting('lock_timeout');
  named pg_catalog.record;
  plan pg_catalog.json;
  waited boolean := false;
BEGIN
  IF row_type OPERATOR(pg_catalog.=) ANY ('{pg_catalog.record, pg_catalog._record}'::pg_catalog.regtype[]) THEN
    RAISE invalid_parameter_value USING MESSAGE = 'source holds rows of a type that has no name',
      HINT = 'Pass the rows of a subquery or a CTE as jsonb: ARRAY(SELECT to_jsonb(x) FROM (SELECT ...) x).';
  ELSIF row_type IS NOT NULL THEN
    source := (SELECT y.typrelid FROM pg_catalog.pg_type y WHERE y.oid OPERATOR(pg_catalog.=) row_type);
  END IF;
  SELECT * INTO named FROM pg_catalog.pg_identify_object('pg_catalog.pg_class'::pg_catalog.regclass, source, 0);
  IF (named.type OPERATOR(pg_catalog.=) ANY ('{table, view, materialized view, foreign table}')) IS NOT TRUE THEN
    RETURN pg_catalog.json_build_object('oid', source::pg_catalog.int8);
  END IF;

  -- The first try does not wait, so that we learn whether a wait was needed. It asks for all
  -- columns of a view, which may each read other tables. Any real error comes again in the second.
  BEGIN
    PERFORM pg_catalog.set_config('lock_timeout', '1ms', true);
    EXECUTE pg_catalog.format(
      explain, CASE WHEN named.type OPERATOR(pg_catalog.=) 'view' THEN '*' END, named.identity) INTO plan;
    PERFORM pg_catalog.set_config('lock_timeout', patience, true);
  EXCEPTION WHEN OTHERS THEN
    waited := SQLSTATE OPERATOR(pg_catalog.=) '55P03';
    EXECUTE pg_catalog.format(explain, NULL, named.identity) INTO plan;
  END;

  -- If another table has taken the name meanwhile, a SELECT reads that one, but a stored view keeps
  -- to the first. We cannot tell which has called, so we follow the name only if no view could have.
  IF named.identity::pg_catalog.regclass OPERATOR(pg_catalog.<>) source THEN
    IF row_type IS NOT NULL OR EXISTS (
      SELECT FROM pg_catalog.pg_depend on_table, pg_catalog.pg_depend on_us, pg_catalog.pg_proc p
      WHERE on_table.refobjid OPERATOR(pg_catalog.=) source
        AND on_us.classid OPERATOR(pg_catalog.=) on_table.classid
        AND on_us.objid OPERATOR(pg_catalog.=) on_table.objid
        AND on_us.refobjid OPERATOR(pg_catalog.=) p.oid
        AND p.proname OPERATOR(pg_catalog.~) '^(kregret|skyline)')
    THEN
      RAISE serialization_failure USING HINT = 'Run the statement again.',
        MESSAGE = pg_catalog.format('source %s was replaced during the call', named.identity);
    END IF;
    source := named.identity::pg_catalog.regclass;
  END IF;
  RETURN pg_catalog.json_build_object('oid', source::pg_catalog.int8, 'plan', plan, 'waited', waited);
END
$$;

-- Reads the source and does the work. It replies with the next `step`:
--   'fetch'  run `query`, which gives the `row_count` rows of the result
--   'query'  run `query` on the array, add what it gives to `found`, and ask again
--   'renew'  ask again under a new snapshot
--   'raise'  raise the error
CREATE FUNCTION _kregret_ask(
  call json, locked json, renewed boolean, item_type oid, length bigint, found bytea[],
  OUT step text, OUT query text, OUT data json, OUT row_count bigint, OUT notice text,
  OUT error_code text, OUT message text, OUT detail text, OUT hint text
) LANGUAGE plpython3u STABLE PARALLEL UNSAFE AS $python$
@include plpython/loader.py
@include plpython/ask.py
return ask(plpy, call, locked, renewed, item_type, length, found)
$python$;

-- Takes the steps that _kregret_ask names. The elements of `source` have the type of `item`.
CREATE FUNCTION _kregret_answer(call json, locked json, source anyarray, renewed boolean DEFAULT false)
RETURNS TABLE (rank int, item anyelement, regret float8, extra jsonb)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SET jit = off AS $$
DECLARE
  reply pg_catalog.record;
  result pg_catalog.bytea;
  results pg_catalog.bytea[] := '{}';
  fetched bigint;
BEGIN
  LOOP
    SELECT * INTO reply FROM @extschema@._kregret_ask(call, locked, renewed,
      pg_catalog.pg_typeof(item), COALESCE(pg_catalog.cardinality(source), 0), results);
    EXIT WHEN reply.step OPERATOR(pg_catalog.<>) 'query';
    EXECUTE reply.query INTO result USING reply.data, source;
    results := pg_catalog.array_append(results, result);
  END LOOP;

  IF reply.step OPERATOR(pg_catalog.=) 'renew' THEN
    RETURN QUERY SELECT * FROM @extschema@._kregret_renew(call, locked, source);
  ELSIF reply.step OPERATOR(pg_catalog.=) 'fetch' THEN
    IF reply.notice IS NOT NULL THEN
      RAISE NOTICE USING MESSAGE = reply.notice,
        DETAIL = 'NULL, NaN and infinite values are missing.',
        HINT = 'To keep such rows, pass options => ''{"nulls": "worst"}''.';
    END IF;
    RETURN QUERY EXECUTE reply.query USING reply.data, source;
    GET DIAGNOSTICS fetched = ROW_COUNT;
    IF fetched OPERATOR(pg_catalog.<>) reply.row_count THEN
      RAISE serialization_failure USING HINT = 'Run the statement again.',
        MESSAGE = 'a chosen row was no longer in the source';
    END IF;
  ELSIF reply.detail IS NOT NULL AND reply.hint IS NOT NULL THEN
    RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message,
                DETAIL = reply.detail, HINT = reply.hint;
  ELSIF reply.detail IS NOT NULL THEN
    RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message, DETAIL = reply.detail;
  ELSIF reply.hint IS NOT NULL THEN
    RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message, HINT = reply.hint;
  ELSE
    RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message;
  END IF;
END
$$;

-- Under READ COMMITTED, what a VOLATILE function calls gets a new snapshot.
CREATE FUNCTION _kregret_renew(call json, locked json, source anyarray)
RETURNS TABLE (rank int, item anyelement, regret float8, extra jsonb)
LANGUAGE sql VOLATILE PARALLEL UNSAFE AS $$
  SELECT * FROM @extschema@._kregret_answer(call, locked, source, renewed => true)
$$;

-- Gathers the arguments of the kregret functions, with every digit of their numbers.
CREATE FUNCTION _kregret_call(
  name text, form text, cols text[], k bigint, eps float8, lambda float8, method text,
  group_by text[], max_regret float8, seed bigint, options jsonb
) RETURNS json LANGUAGE sql STABLE PARALLEL UNSAFE SET extra_float_digits = 1 AS $$
  SELECT pg_catalog.json_build_object(
    'function', name, 'form', form, 'cols', cols, 'k', k, 'eps', eps, 'lambda', lambda,
    'method', method, 'group_by', group_by, 'max_regret', max_regret, 'seed', seed,
    'options', options)
$$;

COMMENT ON FUNCTION _kregret_lock IS 'private to kregret';
COMMENT ON FUNCTION _kregret_ask IS 'private to kregret';
COMMENT ON FUNCTION _kregret_answer IS 'private to kregret';
COMMENT ON FUNCTION _kregret_renew IS 'private to kregret';
COMMENT ON FUNCTION _kregret_call IS 'private to kregret';
