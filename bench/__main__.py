"""`make bench`: prints the figures of docs/performance.md, and fails if a target is missed."""

import argparse
import sys
from pathlib import Path

import psycopg

from kregret_py import kernels
from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.prefix import private_prefix
from kregret_py.tools.server import find_server

from . import (
    all_skyline,
    alternatives,
    applications,
    explorer,
    index,
    options,
    picture,
    portfolios,
    quality,
    reasons,
    scaling,
    steadiness,
    targets,
)
from .reference import DATA
from .setting import Setting

PARTS = {
    "small": targets.small_tables,
    "skyline": targets.skyline_kernel,
    "all-skyline": all_skyline.on_a_sphere,
    "large": targets.large_tables,
    "applications": applications.everyday_calls,
    "report": reasons.report_beside_kregret,
    "index": index.indexed_tables,
    "growth": scaling.growth,
    "shards": scaling.shards,
    "textbook": alternatives.textbook,
    "vectors": alternatives.vector_instructions,
    "regret": quality.reference_tables,
    "generated": quality.generated_tables,
    "options": options.options,
    "portfolio-speed": portfolios.speed,
    "portfolio-regret": portfolios.quality,
    "steadiness": steadiness.steadiness,
    "explorer": explorer.page_costs,
    "picture": picture.draw_hotels,
    "screenshot": explorer.screenshot,
}
SETTINGS = {"shared_buffers": "2GB", "max_parallel_workers_per_gather": "0"}


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--peer", help="a command to time beside ours: see bench/peer.py")
    parser.add_argument("--into", type=Path, default=Path("build/bench"), help="where charts go")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if not DATA.is_dir():
        print("KREGRET_DATA names no directory, so only generated tables are used.")
    with (
        private_prefix(find_server()) as prefix,
        throwaway_cluster(prefix, SETTINGS) as cluster,
        psycopg.connect(cluster.dsn(), autocommit=True) as db,
    ):
        db.execute("CREATE EXTENSION kregret CASCADE")
        print(f"PostgreSQL {db.info.parameter_status('server_version')}, {kernels.BUILD} kernels")
        setting = Setting(cluster, db, arguments.peer, arguments.into)
        for name in arguments.parts or PARTS:
            PARTS[name](setting)
    missed = setting.scoreboard.missed
    print(f"\nMissed: {'; '.join(missed)}" if missed else "\nNo target was missed.")
    return bool(missed)


sys.exit(main())
