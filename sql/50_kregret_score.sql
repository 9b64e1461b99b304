CREATE FUNCTION kregret_score(source regclass, cols text[], chosen jsonb, options jsonb DEFAULT '{}')
RETURNS TABLE (regret float8, worst_weights jsonb, missed jsonb)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT a.regret, a.extra, a.item FROM @extschema@._kregret_answer(
    pg_catalog.json_build_object('function', 'kregret_score', 'form', 'relation',
      'cols', cols, 'chosen', chosen::pg_catalog.text, 'options', options),
    @extschema@._kregret_lock(source, NULL), NULL::pg_catalog.jsonb[]) a
$$;

COMMENT ON FUNCTION kregret_score(regclass, text[], jsonb, jsonb)
IS 'the regret of your own shortlist, the weighting that it serves worst and the row that it misses';
