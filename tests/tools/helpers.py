import shutil

from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.sample_data import PLAYERS_SQL


def own_program(prefix, name):
    """A program that knows only the private prefix: it goes by where its own file is."""
    path = prefix.bindir / name
    if path.is_symlink():
        real = path.resolve()
        path.unlink()
        shutil.copy(real, path)
    return path


def own_pg_config(prefix):
    return own_program(prefix, "pg_config")


def assert_answers(prefix):
    best_pair = "SELECT min(regret) FROM kregret('players', '{points, rebounds, steals}', 2)"
    with throwaway_cluster(prefix) as cluster:
        assert "0.248677" in cluster.psql(
            f"CREATE EXTENSION kregret CASCADE; {PLAYERS_SQL} {best_pair}"
        )
