-- Released at commit 894e56e12b626bdde0988f900f59283b7cab5a5b
\echo Use "ALTER EXTENSION kregret UPDATE" to load this file. \quit

DROP FUNCTION IF EXISTS
  @extschema@._kregret_ask(text, name, json, oid, bigint, bytea[]),
  @extschema@._kregret_answer(json, anyarray),
  @extschema@._kregret_plan(regclass),
  @extschema@._kregret_call(
    text, text, oid, text[], bigint, float8, float8, text, text[], float8, bigint, jsonb);
