"""``python -m pp_core``, the same as the command ``pp-core``."""

import sys

from pp_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
