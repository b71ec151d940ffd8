"""A quorum as the user writes it, and the number of trees that it lets object."""

import re
from typing import TYPE_CHECKING, Any

from satphylo._messages.errors import InputError
from satphylo._options.checks import bad_option

if TYPE_CHECKING:
    from fractions import Fraction

STRICT = "100"
_WANTED = "a share above 50% and at most 100%, such as 95%, 95 or 0.95"


def _as_percentage(option: str, value: Any, wanted: str) -> "Fraction":
    from fractions import Fraction

    text = str(value).strip()
    found = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{0,30})?|\.[0-9]{1,30}) ?(%?)", text)
    if isinstance(value, Fraction) or re.fullmatch(r"[0-9]{1,15}/[1-9][0-9]{0,14}", text):
        number, is_percent = Fraction(text), False
    elif found:
        number, is_percent = Fraction(found[1]), bool(found[2])
    else:
        raise bad_option(option, value, wanted)
    if text == "1":
        flag = option.replace("_", "-")
        raise InputError(f"--{flag} 1 could mean one tree, 1% or all the trees; write 100%")
    return number if is_percent or number > 1 else 100 * number


def require_quorum(option: str, value: Any) -> str:
    """Return the percentage as exact text: a decimal, or a fraction such as 200/3."""
    from decimal import Decimal
    from fractions import Fraction

    if not 50 < (percent := _as_percentage(option, value, _WANTED)) <= 100:
        raise bad_option(option, value, _WANTED)
    decimal = f"{Decimal(percent.numerator) / percent.denominator:f}"
    return decimal if Fraction(decimal) == percent else str(percent)


def require_share(option: str, value: Any) -> str:
    """Return any percentage as an exact fraction."""
    wanted = "a share from 0% to 100%, such as 10%"
    if (percent := _as_percentage(option, value, wanted)) > 100:
        raise bad_option(option, value, wanted)
    return str(percent)


def dissent_for(quorum: str, n_trees: int) -> int:
    """Return k - ceil(Pk), in exact arithmetic."""
    if quorum == STRICT:
        return 0
    from fractions import Fraction

    return (100 - Fraction(quorum)) * n_trees // 100


def as_percent(quorum: str) -> float:
    """Return the quorum as results give it."""
    if quorum.isdecimal():
        return int(quorum)
    numerator, _, denominator = quorum.partition("/")
    return float(numerator) / float(denominator or 1)
