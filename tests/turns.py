"""Lets the tests that watch a clock have the machine to themselves, when workers share a run."""

import fcntl
import re
from pathlib import Path

import pytest

# These have a deadline, or sample a backend's memory while it works.
ALONE = re.compile(r"/test_cancel|no_more_memory|read_whole|scanned_concurrently")


class Turns:
    """Each test holds a lock on one file: shared with other tests, or exclusive."""

    def __init__(self, directory):
        self.queue = Path(directory, "queue").open("w")  # noqa: SIM115
        self.machine = Path(directory, "machine").open("w")  # noqa: SIM115
        self.is_alone = False

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item, nextitem):
        if not self.is_alone:
            self.is_alone = bool(ALONE.search(item.nodeid))
            # Whoever waits holds the queue, so that a stream of other tests cannot keep it out.
            fcntl.flock(self.queue, fcntl.LOCK_EX)
            fcntl.flock(self.machine, fcntl.LOCK_EX if self.is_alone else fcntl.LOCK_SH)
            fcntl.flock(self.queue, fcntl.LOCK_UN)
        try:
            return (yield)
        finally:
            self.is_alone = bool(self.is_alone and nextitem and ALONE.search(nextitem.nodeid))
            if not self.is_alone:
                fcntl.flock(self.machine, fcntl.LOCK_UN)

    def pytest_unconfigure(self):
        self.queue.close()
        self.machine.close()


def pytest_configure(config):
    if hasattr(config, "workerinput"):
        # xdist gives each worker a directory within that of the run.
        config.pluginmanager.register(Turns(Path(config.option.basetemp).parent))
