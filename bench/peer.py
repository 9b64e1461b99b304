"""Times another implementation, given as a command.

It is run as `COMMAND FILE K`. The file holds a line "rows columns", then a line of utilities for
each row. It prints the seconds that its skyline, its selection and its evaluation took.
"""

import shlex
import subprocess
from statistics import median
from tempfile import NamedTemporaryFile
from typing import NamedTuple

import numpy as np

from kregret_py.base.arrays import Floats

RUNS = 5


class PeerSeconds(NamedTuple):
    skyline: float
    selection: float
    evaluation: float


def time_peer(command: str, utilities: Floats, k: int) -> PeerSeconds:
    with NamedTemporaryFile("w") as file:
        np.savetxt(file.name, utilities, header=" ".join(map(str, utilities.shape)), comments="")
        arguments = [*shlex.split(command), file.name, str(k)]
        runs = [subprocess.check_output(arguments).split()[:3] for _ in range(RUNS)]
    return PeerSeconds(*(median(map(float, phase)) for phase in zip(*runs, strict=True)))
