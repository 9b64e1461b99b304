"""Temporary directories that go away however the program is asked to end."""

import shutil
import signal
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from types import FrameType

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

Handler = Callable[[int, FrameType | None], object]


@contextmanager
def handling(handler: Handler, *signals: signal.Signals) -> Iterator[None]:
    """Give these signals a handler for a while. Those that are ignored (nohup) stay ignored."""
    heeded = [number for number in signals if signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, handler) for number in heeded}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and its like until the block is over."""
    received: list[int] = []
    with handling(lambda number, _: received.append(number), *ENDING_SIGNALS):
        yield
    if received:
        signal.raise_signal(received[0])


def unwinding_on_signals() -> AbstractContextManager[None]:
    """Make SIGTERM and SIGHUP unwind the stack as Ctrl-C does."""
    return handling(signal.default_int_handler, *ENDING_SIGNALS)


@contextmanager
def scratch_directory() -> Iterator[Path]:
    """A private directory, removed afterwards. Main thread only."""
    with unwinding_on_signals():
        directory = Path(tempfile.mkdtemp(prefix="kregret-")).resolve()
        try:
            yield directory
        finally:
            with uninterrupted():
                shutil.rmtree(directory)
