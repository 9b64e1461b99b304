"""Users' views hold on to these signatures, so none of them may ever change or go."""

from tests.sql.helpers import rows

CHOOSING = (
    "cols text[], k bigint DEFAULT NULL::bigint, "
    "eps double precision DEFAULT NULL::double precision, "
    "lambda double precision DEFAULT NULL::double precision, method text DEFAULT NULL::text, "
    "group_by text[] DEFAULT NULL::text[], "
    "max_regret double precision DEFAULT NULL::double precision, seed bigint DEFAULT 0, "
    "options jsonb DEFAULT '{}'::jsonb"
)
PEELING = (
    "cols text[], levels bigint DEFAULT 1, group_by text[] DEFAULT NULL::text[], "
    "options jsonb DEFAULT '{}'::jsonb"
)
PICKS = "TABLE(rank integer, item {}, regret double precision, best_for jsonb)"
LEVELS = "TABLE(level integer, item {})"

RELEASED = {
    ("kregret", f"source regclass, {CHOOSING}", PICKS.format("jsonb")),
    ("kregret_rows", f"source anynonarray, {CHOOSING}", PICKS.format("anynonarray")),
    ("kregret_rows", f"source anyarray, {CHOOSING}", PICKS.format("anyelement")),
    ("skyline", f"source regclass, {PEELING}", LEVELS.format("jsonb")),
    ("skyline_rows", f"source anynonarray, {PEELING}", LEVELS.format("anynonarray")),
    ("skyline_rows", f"source anyarray, {PEELING}", LEVELS.format("anyelement")),
    (
        "kregret_explain",
        f"source regclass, {CHOOSING}",
        "TABLE(group_key jsonb, method text, rows_read bigint, rows_skipped bigint, "
        "skyline_rows bigint, rows_chosen integer, regret double precision, "
        "lower_bound double precision, worst_weights jsonb, details jsonb)",
    ),
    (
        "kregret_score",
        "source regclass, cols text[], chosen jsonb, options jsonb DEFAULT '{}'::jsonb",
        "TABLE(regret double precision, worst_weights jsonb, missed jsonb)",
    ),
    (
        "kregret_report",
        f"source regclass, {CHOOSING}",
        "TABLE(rank integer, item jsonb, regret double precision, mean_regret double precision, "
        "share double precision, typical_weights jsonb, best_in text[])",
    ),
    (
        "kregret_why",
        "source regclass, cols text[], chosen jsonb, item jsonb, options jsonb DEFAULT '{}'::jsonb",
        "TABLE(verdict text, lead double precision, weights jsonb, instead jsonb)",
    ),
    (
        "kregret_index",
        "source regclass, cols text[], options jsonb DEFAULT '{}'::jsonb",
        "SETOF text",
    ),
    (
        "kregret_portfolio",
        "source regclass, items text, tasks text, score text, k bigint DEFAULT NULL::bigint, "
        "max_regret double precision DEFAULT NULL::double precision, "
        "options jsonb DEFAULT '{}'::jsonb",
        "TABLE(rank integer, item jsonb, regret double precision, mean_regret double precision, "
        "tasks_won bigint, lower_bound double precision)",
    ),
    ("kregret_check", "", "TABLE(name text, value text, ok boolean)"),
}


def test_the_public_functions_are_those_released(db):
    public = r"""
        SELECT p.proname, pg_get_function_arguments(p.oid), pg_get_function_result(p.oid)
        FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'kregret'
        JOIN pg_proc p ON p.oid = d.objid WHERE p.proname NOT LIKE '\_kregret\_%'"""
    assert set(rows(db, public)) == RELEASED
