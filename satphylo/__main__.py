"""The command `satphylo`."""

import gc


def run() -> None:
    # Imports make no garbage, and searching them for some takes a tenth of a small solve's time.
    gc.disable()
    from satphylo._cli import main

    main.run()


if __name__ == "__main__":
    run()
