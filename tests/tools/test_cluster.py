from kregret_py.tools.sample_data import PLAYERS_SQL


def test_db_is_an_ordinary_role_with_a_schema_of_its_own(db):
    db.execute(PLAYERS_SQL)
    assert db.execute("SHOW is_superuser").fetchone() == ("off",)
    assert db.execute("SHOW server_encoding").fetchone() == ("UTF8",)
    query = "SELECT schemaname = current_schema, schemaname <> 'public' FROM pg_tables"
    assert db.execute(f"{query} WHERE tablename = 'players'").fetchall() == [(True, True)]


def test_the_server_sees_only_the_private_prefix(admin, prefix):
    directories = dict(admin.execute("SELECT name, setting FROM pg_config").fetchall())
    assert directories["SHAREDIR"] == str(prefix.sharedir)
    assert directories["PKGLIBDIR"] == str(prefix.pkglibdir)
    assert admin.execute("SHOW listen_addresses").fetchone() == ("",)
