"""How often each tree counts, in exact whole numbers and as the kernels hold them."""

from collections.abc import Iterable
from fractions import Fraction

from satphylo._trees.scaling import exact_scale

_KERNEL_BITS = 59  # of the total


class TreeWeights:
    """Tree i weighs `units[i] / denominator`.

    Units too large for the kernels are replaced by smaller ones that order all sets of trees in the
    same way, or failing that are rounded down. Rounding lets more sets of trees object, so every
    bound still holds. The verifier counts the units themselves.
    """

    def __init__(self, units: list[int], denominator: int) -> None:
        self.units, self.denominator = units, denominator
        self.total = sum(units)
        self._shift = max(self.total.bit_length() - _KERNEL_BITS, 0)
        self._scale = (
            exact_scale(dict(enumerate(units)), 1 << _KERNEL_BITS) if self._shift else None
        )

    @property
    def are_rounded(self) -> bool:
        return self._shift > 0 and self._scale is None

    def for_kernels(self) -> list[int]:
        if self._scale is not None:
            return list(self._scale.weights.values())
        return [unit >> self._shift for unit in self.units] if self.total > len(self.units) else []

    def in_proportion(self) -> list[int]:
        """Return weights for the kernels whose shares of their total are those of the units."""
        return [max(unit >> self._shift, 1) for unit in self.units]

    def shown_in_proportion(self, total: int) -> float:
        """Return a total of those weights in the files' own numbers."""
        shown = self.shown(total << self._shift)
        return float(f"{shown:.12g}") if self._shift else shown

    def dissent_for_kernels(self, dissent: int) -> int:
        """This is 0, the strict problem, only if every tree weighs too much to object."""
        if dissent < min(self.units):
            return 0
        return self._scale.inner(dissent) if self._scale else max(dissent >> self._shift, 1)

    def in_limbs(self) -> Iterable[tuple[int, list[int]]]:
        """Yield shifts and weights that the kernels can hold, whose shifted sums are the units."""
        bits = _KERNEL_BITS - len(self.units).bit_length()
        for shift in range(0, max(self.units).bit_length(), bits):
            yield shift, [unit >> shift & (1 << bits) - 1 for unit in self.units]

    def shown(self, units: int) -> float:
        """Return a total in the files' own numbers: exactly if it is whole, or else as a float."""
        whole, remainder = divmod(units, self.denominator)
        return units / self.denominator if remainder else whole

    def text(self, index: int) -> str:
        """Return a tree's weight exactly: as a decimal if it is one, or else as a fraction."""
        weight = Fraction(self.units[index], self.denominator)
        places = weight.denominator.bit_length()  # enough for any power of 2 or 5 in it
        if weight.denominator == 1 or 10**places % weight.denominator:
            return str(weight)
        whole, remainder = divmod(int(weight * 10**places), 10**places)
        return f"{whole}.{remainder:0{places}}".rstrip("0")
