"""A cluster in a container, for when KREGRET_TEST_IMAGE names an image from docker/Dockerfile."""

from contextlib import contextmanager
from pathlib import Path

from kregret_py.tools.cluster import PORT, SUPERUSER, Cluster


class ClusterOnLoopback(Cluster):
    def dsn(self, database="postgres", user=SUPERUSER):
        return f"postgresql://{user}@127.0.0.1:{self.port}/{database}"


@contextmanager
def container_cluster(server, image):
    """`server` lends its psql. No role needs a password, so the port is on loopback alone."""
    from testcontainers.postgres import PostgresContainer

    container = PostgresContainer(image, username=SUPERUSER, dbname="postgres", driver=None)
    container.with_env("POSTGRES_HOST_AUTH_METHOD", "trust")
    container.with_bind_ports(PORT, ("127.0.0.1", None))
    with container:
        yield ClusterOnLoopback(server, Path(), int(container.get_exposed_port(PORT)))
