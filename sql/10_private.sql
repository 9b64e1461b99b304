\echo Use "CREATE EXTENSION kregret CASCADE" to load this file. \quit

-- Every function runs with its caller's rights, and none writes. All are PARALLEL UNSAFE because
-- PL/Python starts a subtransaction for each query; the scans inside can still run in parallel.
-- The caller's settings are left alone, since views and policies see them, and so every name in a
-- body is qualified. Only jit is turned off: compiling our queries takes longer than running them.

-- Takes the locks that a SELECT from the source would take, by having the server plan one. The
-- source is given as a relation or by its row type. Only a VOLATILE function may EXPLAIN.
CREATE FUNCTION _kregret_lock(source regclass, row_type regtype) RETURNS json
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET jit = off AS $$
DECLARE  -- A session hears of a new name only as it takes a lock, so these are the statement's.
  called pg_catalog.text := source; type_called pg_catalog.text := row_type;
  patience pg_catalog.text := pg_catalog.current_setting('lock_timeout'); setting pg_catalog.text;
  named pg_catalog.record; columns pg_catalog.text; plan pg_catalog.json; waited boolean := false;
BEGIN
  IF row_type OPERATOR(pg_catalog.=) ANY ('{pg_catalog.record, pg_catalog._record}'::pg_catalog.regtype[]) THEN
    RAISE invalid_parameter_value USING MESSAGE = 'source holds rows of a type that has no name',
      HINT = 'Pass the rows of a subquery or a CTE as jsonb: ARRAY(SELECT to_jsonb(x) FROM (SELECT ...) x).';
  ELSIF row_type IS NOT NULL THEN
    source := (SELECT y.typrelid FROM pg_catalog.pg_type y WHERE y.oid OPERATOR(pg_catalog.=) row_type);
  END IF;
  named := pg_catalog.pg_identify_object('pg_catalog.pg_class'::pg_catalog.regclass, COALESCE(source, 0), 0);
  IF named.type OPERATOR(pg_catalog.=) 'view' THEN  -- Its columns may each read other tables.
    columns := (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(attname), ', ') FROM pg_catalog.pg_attribute
      WHERE attrelid OPERATOR(pg_catalog.=) source AND pg_catalog.has_column_privilege(source, attnum, 'SELECT'));
  END IF;
  WHILE plan IS NULL AND (named.type OPERATOR(pg_catalog.=) ANY ('{table, view, materialized view, foreign table}')
    OR called OPERATOR(pg_catalog.<>) source::pg_catalog.text) LOOP
    BEGIN  -- The first try does not wait, so that we learn whether a wait is needed.
      setting := pg_catalog.set_config('lock_timeout', CASE WHEN waited THEN patience ELSE '1ms' END, true);
      EXECUTE pg_catalog.format('EXPLAIN (VERBOSE, FORMAT JSON) WITH r AS (SELECT %s FROM %s) TABLE r',
        columns, COALESCE(called, named.identity)) INTO plan;
      setting := pg_catalog.set_config('lock_timeout', patience, true);
    EXCEPTION WHEN OTHERS THEN
      IF SQLSTATE OPERATOR(pg_catalog.=) '55P03' AND NOT waited THEN waited := true; plan := NULL;
      ELSIF SQLSTATE OPERATOR(pg_catalog.=) '55P03' OR columns IS NULL THEN RAISE;
      ELSE columns := NULL;  -- The error may lie in a column that the call does not need.
      END IF;
    END;
  END LOOP;
  -- A SELECT follows a name that has moved meanwhile. A type cannot, and a stored view must not.
  IF called OPERATOR(pg_catalog.<>) source::pg_catalog.text OR type_called OPERATOR(pg_catalog.<>) row_type::pg_catalog.text THEN
    IF called IS NULL OR EXISTS (SELECT FROM pg_catalog.pg_depend on_table, pg_catalog.pg_depend on_us, pg_catalog.pg_proc p
      WHERE on_table.refobjid OPERATOR(pg_catalog.=) source AND on_us.objid OPERATOR(pg_catalog.=) on_table.objid
        AND on_us.refobjid OPERATOR(pg_catalog.=) p.oid AND p.proname OPERATOR(pg_catalog.~) '^(kregret|skyline)') THEN
      RAISE serialization_failure USING HINT = 'Run the statement again.',
        MESSAGE = pg_catalog.format('source %s was replaced after the statement was parsed', COALESCE(called, type_called));
    END IF;
    source := called::pg_catalog.regclass;
  END IF;
  RETURN pg_catalog.json_build_object('oid', source::pg_catalog.int8, 'plan', plan, 'waited', waited);
END
$$;

-- Reads the source and does the work. It replies with the next `step`:
--   'fetch'  run `query`, which gives the `row_count` rows of the result, after raising `notices`
--   'query'  run `query` on the array, add what it gives to `found`, and ask again
--   'try'    the same, but add NULL if it meets a value that it cannot take
--   'renew'  ask again under a new snapshot
--   'raise'  raise the error
-- With `places`, a query is given only those elements of the array.
CREATE FUNCTION _kregret_ask(
  call json, locked json, renewed boolean, item_type oid, length bigint, found bytea[],
  OUT step text, OUT query text, OUT data json, OUT row_count bigint, OUT notices text[],
  OUT places int[], OUT error_code text, OUT message text, OUT detail text, OUT hint text
) LANGUAGE plpython3u STABLE PARALLEL UNSAFE AS $python$
arguments = plpy, call, locked, renewed, item_type, length, found
if "ask" in SD:  # which is emptied when this function is replaced
    return SD["ask"](*arguments)
@include plpython/loader.py
@include plpython/ask.py
return SD.setdefault("ask", ask)(*arguments)
$python$;

-- The elements at these places, counted from 1. A query would copy all of the array first.
CREATE FUNCTION _kregret_pick(source anyarray, places int[], OUT picked anyarray)
LANGUAGE plpgsql IMMUTABLE PARALLEL UNSAFE AS $$
DECLARE
  place int;
BEGIN
  IF pg_catalog.array_ndims(source) OPERATOR(pg_catalog.>) 1
    OR pg_catalog.array_lower(source, 1) OPERATOR(pg_catalog.<>) 1
  THEN
    source := ARRAY(SELECT pg_catalog.unnest(source));
  END IF;
  FOREACH place IN ARRAY places LOOP
    picked := pg_catalog.array_append(picked, source[place]);
  END LOOP;
END
$$;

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
    reply := @extschema@._kregret_ask(call, locked, renewed,
      pg_catalog.pg_typeof(item), COALESCE(pg_catalog.cardinality(source), 0), results);
    EXIT WHEN reply.step OPERATOR(pg_catalog.<>) ALL ('{query, try}');
    BEGIN
      EXECUTE reply.query INTO result USING reply.data,
        CASE WHEN reply.places IS NULL THEN source ELSE @extschema@._kregret_pick(source, reply.places) END;
    EXCEPTION WHEN data_exception THEN
      IF reply.step OPERATOR(pg_catalog.<>) 'try' THEN
        RAISE;
      END IF;
      result := NULL;
    END;
    results := pg_catalog.array_append(results, result);
  END LOOP;

  IF reply.step OPERATOR(pg_catalog.=) 'renew' THEN
    RETURN QUERY SELECT * FROM @extschema@._kregret_renew(call, locked, source);
  ELSIF reply.step OPERATOR(pg_catalog.=) 'fetch' THEN
    FOR n IN 1 .. COALESCE(pg_catalog.array_length(reply.notices, 1), 0) LOOP
      RAISE NOTICE USING MESSAGE = reply.notices[n][1],
        DETAIL = reply.notices[n][2], HINT = reply.notices[n][3];
    END LOOP;
    IF reply.places IS NOT NULL THEN
      source := @extschema@._kregret_pick(source, reply.places);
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

-- Under READ COMMITTED, what a VOLATILE function calls gets a new snapshot. The plan must be
-- no older than that, or it could lack a partition.
CREATE FUNCTION _kregret_renew(call json, locked json, source anyarray)
RETURNS TABLE (rank int, item anyelement, regret float8, extra jsonb)
LANGUAGE sql VOLATILE PARALLEL UNSAFE AS $$
  SELECT * FROM @extschema@._kregret_answer(call, @extschema@._kregret_lock(
    pg_catalog.json_object_field_text(locked, 'oid')::pg_catalog.oid, NULL), source, renewed => true)
$$;

-- Gathers the arguments of the kregret functions, with every digit of their numbers.
CREATE FUNCTION _kregret_call(
  name text, form text, cols text[], k bigint, eps float8, lambda float8, method text,
  group_by text[], max_regret float8, seed bigint, options jsonb
) RETURNS json LANGUAGE plpgsql STABLE PARALLEL UNSAFE SET extra_float_digits = 1 AS $$
BEGIN
  RETURN pg_catalog.json_build_object(
    'function', name, 'form', form, 'cols', cols, 'k', k, 'eps', eps, 'lambda', lambda,
    'method', method, 'group_by', group_by, 'max_regret', max_regret, 'seed', seed,
    'options', options);
END
$$;

COMMENT ON FUNCTION _kregret_lock IS 'private to kregret';
COMMENT ON FUNCTION _kregret_ask IS 'private to kregret';
COMMENT ON FUNCTION _kregret_pick IS 'private to kregret';
COMMENT ON FUNCTION _kregret_answer IS 'private to kregret';
COMMENT ON FUNCTION _kregret_renew IS 'private to kregret';
COMMENT ON FUNCTION _kregret_call IS 'private to kregret';
