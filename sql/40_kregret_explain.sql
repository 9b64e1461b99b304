CREATE FUNCTION kregret_explain(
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
  group_key jsonb, method text, rows_read bigint, rows_skipped bigint, skyline_rows bigint,
  rows_chosen int, regret float8, lower_bound float8, worst_weights jsonb, details jsonb
) LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT a.item, f.method, f.rows_read, f.rows_skipped, f.skyline_rows,
         f.rows_chosen, a.regret, f.lower_bound, f.worst_weights, f.details
  FROM @extschema@._kregret_answer(
    @extschema@._kregret_call('kregret_explain', 'relation',
      cols, k, eps, lambda, method, group_by, max_regret, seed, options),
    @extschema@._kregret_lock(source, NULL), NULL::pg_catalog.jsonb[]) a,
  pg_catalog.jsonb_to_record(a.extra) f(
    method pg_catalog.text, rows_read bigint, rows_skipped bigint, skyline_rows bigint,
    rows_chosen int, lower_bound pg_catalog.float8,
    worst_weights pg_catalog.jsonb, details pg_catalog.jsonb)
$$;

COMMENT ON FUNCTION kregret_explain(regclass, text[], bigint, float8, float8, text, text[], float8, bigint, jsonb)
IS 'what kregret reads and finds in each group: counts, regret, lower bound and time';
