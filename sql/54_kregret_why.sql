CREATE FUNCTION kregret_why(
  source regclass, cols text[], chosen jsonb, item jsonb, options jsonb DEFAULT '{}'
) RETURNS TABLE (verdict text, lead float8, weights jsonb, instead jsonb)
LANGUAGE sql STABLE PARALLEL UNSAFE AS $$
  SELECT f.verdict, f.lead, f.weights, CASE WHEN a.rank OPERATOR(pg_catalog.=) 0 THEN a.item
    ELSE pg_catalog.jsonb_array_element(chosen, a.rank OPERATOR(pg_catalog.-) 1) END
  FROM @extschema@._kregret_answer(
    pg_catalog.json_build_object('function', 'kregret_why', 'form', 'relation', 'cols', cols,
      'chosen', chosen::pg_catalog.text, 'item', item::pg_catalog.text, 'options', options),
    @extschema@._kregret_lock(source, NULL), NULL::pg_catalog.jsonb[]) a,
  pg_catalog.jsonb_to_record(a.extra) f(verdict pg_catalog.text, lead pg_catalog.float8, weights pg_catalog.jsonb)
$$;

COMMENT ON FUNCTION kregret_why(regclass, text[], jsonb, jsonb, jsonb)
IS 'why an item is not among the chosen rows, and which row is there instead';
