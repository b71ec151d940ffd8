"""The whole question that `verify` answered, which a certificate may have set."""

from dataclasses import dataclass, field
from typing import Any

from satphylo._messages.wording import amount, count, some
from satphylo._results.summaries import Row


@dataclass(frozen=True, kw_only=True)
class Asked:
    """docs/formats.md describes each field."""

    reading: dict[str, Any]  # by flag, such as --burnin; only those that differ from the default
    from_certificate: list[str] = field(default_factory=list)  # the flags that it alone gave
    old_rules: list[str] = field(default_factory=list)
    keep: list[str] = field(default_factory=list)
    exclude: list[str] = field(default_factory=list)
    weights: dict[str, float] | None = None

    def _flag(self, flag: str) -> str:
        value = self.reading[flag]
        if value is True:
            return flag
        if isinstance(value, dict):
            return f"{flag} of {count(len(value), 'leaf')}"
        if isinstance(value, list):
            return f"{flag} {','.join(value)}"
        return f"{flag} {value:g}" if isinstance(value, float) else f"{flag} {value}"

    def rows(self) -> list[Row]:
        own = [self._flag(flag) for flag in self.reading if flag not in self.from_certificate]
        theirs = list(map(self._flag, self.from_certificate))
        parts = [" ".join(own)] if own else []
        if theirs:
            parts.append(f"{' '.join(theirs)}, as the certificate says")
        if self.old_rules:
            parts.append(f"as in the release that wrote the certificate, {some(self.old_rules)}")
        rows: list[Row] = [("reading", "; ".join(parts) or "the trees as they are written")]
        steering = [
            f"{flag} {some(names)}"
            for flag, names in (("--keep", self.keep), ("--exclude", self.exclude))
            if names
        ]
        if self.weights is not None:
            uneven = [
                f"{name} {amount(weight)}" for name, weight in self.weights.items() if weight != 1
            ]
            steering.append(f"--weights {some(uneven) or 'all 1'}")
        if steering:
            rows.append(("steering", f"{'; '.join(steering)}, as the certificate says"))
        return rows
