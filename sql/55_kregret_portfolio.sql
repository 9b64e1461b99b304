-- max_regret travels by way of _kregret_call, which keeps all its digits.
CREATE FUNCTION kregret_portfolio(
  source regclass, items text, tasks text, score text, k bigint DEFAULT NULL,
  max_regret float8 DEFAULT NULL, options jsonb DEFAULT '{}'
) RETURNS TABLE (rank int, item jsonb, regret float8, mean_regret float8, tasks_won bigint,
                 lower_bound float8)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT a.rank, a.item, a.regret, e.mean_regret, e.tasks_won, e.lower_bound
  FROM @extschema@._kregret_answer(
    pg_catalog.json_build_object('function', 'kregret_portfolio', 'form', 'relation',
      'items', items, 'tasks', tasks, 'score', score, 'k', k, 'options', options,
      'max_regret', pg_catalog.json_object_field(@extschema@._kregret_call(
        NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, max_regret, NULL, NULL), 'max_regret')),
    @extschema@._kregret_lock(source, NULL), NULL::pg_catalog.jsonb[]) a,
    pg_catalog.jsonb_to_record(a.extra)
      e(mean_regret pg_catalog.float8, tasks_won pg_catalog.int8, lower_bound pg_catalog.float8)
$$;

COMMENT ON FUNCTION kregret_portfolio(regclass, text, text, text, bigint, float8, jsonb)
IS 'at most k items from a table of scores, such that every task has one near its best';
