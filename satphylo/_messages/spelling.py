"""Messages are written with the command line's flags. In Python they name the keywords instead."""

import re
from contextvars import ContextVar

on_command_line = ContextVar("on_command_line", default=False)

_KEYWORDS = {
    "trees": "tree_numbers",
    "all": "limit",
    "rooted": "rooted=True",
    "unrooted": "unrooted=True",
}
# A flag stands alone, and so is no part of a name or a path. Three may come with a value.
_FLAG = r"(?<![^ (])--([a-z]+(?:-[a-z]+)*)(?![\w./'-])"
_VALUE = r"((?<=repeated) (?:drop|exclude|skip|split)|(?:(?<=quorum)|(?<=trees)) [\d.,-]*\d[%-]?)?"


def _as_keyword(found: re.Match[str]) -> str:
    keyword = _KEYWORDS.get(found[1], found[1].replace("-", "_"))
    return keyword if found[2] is None else f'{keyword}="{found[2].strip()}"'


def spelled(message: str) -> str:
    """Return the message as its reader should see it."""
    if on_command_line.get() or "--" not in message:
        return message
    return re.sub(_FLAG + _VALUE, _as_keyword, message)
