"""The errors and the warning that users meet."""

from satphylo._messages.spelling import spelled


class InputError(ValueError):
    """The trees, a file or an option cannot be used. The message names the place and the cause."""

    def __str__(self) -> str:
        return spelled(super().__str__())


class CannotTake(InputError):
    """The chosen method does not apply to this instance, or could not finish it."""


class NoTrees(InputError):
    """A file holds no tree. That is no fault in a folder of other files that do."""


def unreadable(name: object, error: OSError) -> InputError:
    return InputError(f"{name}: {(error.strerror or str(error)).lower()}")


class InputWarning(UserWarning):
    """The input can be used, but is probably not what was meant."""
