"""One run of a benchmark: `satphylo solve`, under a watchdog, reporting its peak memory."""

import os
import resource
import sys

from satphylo import _native
from satphylo._cli.main import main
from satphylo._memory import peak_bytes

if __name__ == "__main__":
    _native.watch_over(os.getppid(), float(sys.argv[1]))
    status = main(sys.argv[2:])
    peak = max(_native.peak_memory(), peak_bytes(resource.getrusage(resource.RUSAGE_CHILDREN)))
    print(f"\npeak {peak:.0f}", file=sys.stderr)
    sys.exit(status)
