"""A backend has one Python, which its other PL/Python functions use too."""

import pytest

CALL = "SELECT skyline_rows(ARRAY['{\"x\": 1}'::jsonb], '{x}')"


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        ("pass", (True, False)),
        ("gc.disable()", (False, False)),
        ("gc.freeze()", (True, True)),
    ],
)
def test_loading_leaves_the_garbage_collector_as_it_was(admin, before, expected):
    admin.execute("""
        CREATE FUNCTION pg_temp.collector(step text, OUT enabled bool, OUT frozen bool)
        LANGUAGE plpython3u AS $$
        import gc
        exec(step)
        return gc.isenabled(), gc.get_freeze_count() > 0
        $$""")
    state = "SELECT * FROM pg_temp.collector(%s)"
    assert admin.execute(state, [f"gc.unfreeze(); {before}"]).fetchone() == expected
    admin.execute(CALL)
    assert admin.execute(state, ["pass"]).fetchone() == expected
