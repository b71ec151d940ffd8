"""The command `satphylo`."""

import gc
import sys

_INTERRUPTED = 130


def run() -> None:
    # Imports make no garbage, and searching them for some takes a tenth of a small solve's time.
    gc.disable()
    try:
        from satphylo._cli import main

        main.run()
    except KeyboardInterrupt:  # It came before the command had its own handler.
        print("satphylo: stopped", file=sys.stderr)
        sys.exit(_INTERRUPTED)


if __name__ == "__main__":
    run()
