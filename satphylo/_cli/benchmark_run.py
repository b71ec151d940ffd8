"""One run of a benchmark: `satphylo solve`, under a watchdog, reporting its peak memory."""

import os
import sys

from satphylo import _native
from satphylo._cli.main import main
from satphylo._system.limits import peak_memory

if __name__ == "__main__":
    _native.watch_over(os.getppid(), float(sys.argv[1]))
    status = main(sys.argv[2:])
    print(f"\npeak {peak_memory():.0f}", file=sys.stderr)
    sys.exit(status)
