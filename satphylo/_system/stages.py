"""How far the work has come, for a `cancel` that acts differently at each stage."""

from enum import Enum, auto


class Stage(Enum):
    READING = auto()  # There is no answer yet to wait for.
    SOLVING = auto()
    CHECKING = auto()


class Staged:
    stage = Stage.READING


def enter_stage(cancel: object, stage: Stage) -> None:
    if isinstance(cancel, Staged):
        cancel.stage = stage
