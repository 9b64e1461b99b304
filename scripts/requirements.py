"""Print one extra of pyproject.toml, or for "build" what it takes to build and run the package."""

import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
groups = settings["project"]["optional-dependencies"]
groups["build"] = settings["build-system"]["requires"] + settings["project"]["dependencies"]
print(*groups[sys.argv[1]], sep="\n")
