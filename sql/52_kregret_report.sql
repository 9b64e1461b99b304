CREATE FUNCTION kregret_report(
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
) RETURNS TABLE (
  rank int, item jsonb, regret float8, mean_regret float8, share float8, typical_weights jsonb,
  best_in text[]
) LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT a.rank, a.item, a.regret, f.mean_regret, f.share, f.typical_weights, f.best_in
  FROM @extschema@._kregret_answer(
    @extschema@._kregret_call('kregret_report', 'relation',
      cols, k, eps, lambda, method, group_by, max_regret, seed, options),
    @extschema@._kregret_lock(source, NULL), NULL::pg_catalog.jsonb[]) a,
  pg_catalog.jsonb_to_record(a.extra) f(
    mean_regret pg_catalog.float8, share pg_catalog.float8, typical_weights pg_catalog.jsonb,
    best_in pg_catalog.text[])
$$;

COMMENT ON FUNCTION kregret_report(regclass, text[], bigint, float8, float8, text, text[], float8, bigint, jsonb)
IS 'the rows of kregret, with the share of viewers who like each best and what those care for';
