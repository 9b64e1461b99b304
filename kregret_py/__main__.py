"""`python -m kregret_py` is the `kregret` command."""

import sys

from kregret_py.tools.cli import main

sys.exit(main())
