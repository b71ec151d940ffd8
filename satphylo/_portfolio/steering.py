"""The user's taxa to keep and to exclude, and their weights as whole numbers."""

import math
from bisect import bisect_right
from itertools import accumulate

from satphylo._errors import InputError
from satphylo._instance import Instance
from satphylo._settings import Settings
from satphylo._wording import some

_DIGITS = 12  # A spreadsheet writes fifteen, of which the last are noise.


class Steering:
    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.keep: set[int] = set()
        self.exclude: set[int] = set()
        self.weights = [1] * len(instance.names)
        self.weighted = settings.weights is not None
        self._spread, self._unit = 1, (1, 1)
        if not self.weighted and all(names == () for names in (settings.keep, settings.exclude)):
            return
        from satphylo._reading.tables import read_names

        self.keep = read_names(settings.keep or (), instance, "keep", settings.input_encoding)
        self.exclude = read_names(
            settings.exclude or (), instance, "exclude", settings.input_encoding
        )
        if both := sorted(self.keep & self.exclude):
            raise InputError(f"--keep and --exclude both name {some(instance.named(both))}")
        if self.weighted:
            self._scale(instance, settings)

    def _scale(self, instance: Instance, settings: Settings) -> None:
        from decimal import Decimal

        from satphylo._reading.tables import read_weights

        assert settings.weights is not None
        given = read_weights(settings.weights, instance, settings.input_encoding)
        if (largest := max(given)) and not Decimal("1e-100") < largest < Decimal("1e100"):
            raise InputError(f"--weights: {largest} is out of range; rescale the weights")
        # The totals, with the room that steering needs, must fit in 64 bits.
        digits = max(min(_DIGITS, 17 - 3 * len(str(len(given)))), 4)
        places = digits - 1 - largest.adjusted()
        units = [round(weight.scaleb(places)) for weight in given]
        if any(weight.scaleb(places) != unit for weight, unit in zip(given, units, strict=True)):
            instance.warnings.append(f"--weights: rounded to multiples of 1e{-places}")
        common = math.gcd(*units) or 1
        self._unit = common * 10 ** max(-places, 0), 10 ** max(places, 0)
        # Taxa that weigh nothing break ties: all of them together count for less than one unit.
        self._spread = units.count(0) + 1
        self.weights = [unit // common * self._spread or 1 for unit in units]

    def shown(self, weight: int) -> float:
        """Return a total of the whole-number weights in the user's terms."""
        numerator = max(weight, 0) // self._spread * self._unit[0]
        whole, rest = divmod(numerator, self._unit[1])
        return numerator / self._unit[1] if rest else whole

    def most_taxa(self, weight: int) -> int:
        """Return the most taxa that an answer of at most this weight can have."""
        if not self.weighted:
            return max(weight, 0)
        ranked = sorted(
            (taxon not in self.keep, own)
            for taxon, own in enumerate(self.weights)
            if taxon not in self.exclude
        )
        return bisect_right(list(accumulate(own for _, own in ranked)), weight)
