"""What Linux says about a backend of a cluster that this process started."""

from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import psycopg


def status(db: psycopg.Connection[Any], field: str) -> int:
    """A figure from /proc: "Threads", or "RssAnon" for the private memory in kB."""
    lines = Path(f"/proc/{db.info.backend_pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{field}:"))


def peak_private_megabytes(db: psycopg.Connection[Any], query: str) -> float:
    """Runs a query, and gives the most by which private memory was seen to grow meanwhile."""
    before = peak = status(db, "RssAnon")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(db.execute, query.encode())
        while not wait([running], timeout=0.001).done:
            peak = max(peak, status(db, "RssAnon"))
        running.result()
    return (peak - before) / 1024
