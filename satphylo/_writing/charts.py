"""The charts of a report, in SVG of their own, so that a report needs no drawing library."""

from collections.abc import Sequence

from satphylo._results.records import Answer
from satphylo._results.summaries import Event

_AXES = '<path class="link" d="M60 10V170H520"/>'


def _chart(parts: list[str]) -> str:
    return f'<svg class="strip" width="640" viewBox="0 0 640 205">{_AXES}{"".join(parts)}</svg>'


def _text(x: float, y: float, text: str, anchor: str = "end") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{text}</text>'


def draw_bounds(events: Sequence[Event]) -> str:
    """Return the best answer and the bound over time, as steps."""
    history = [
        (e.seconds, e.size, e.upper_bound)
        if e.weight is None or e.weight_bound is None
        else (e.seconds, e.weight, e.weight_bound)
        for e in events
    ]
    history.insert(0, (0, 0, history[0][2]))
    seconds, top = max(history[-1][0], 1e-3), max(history[0][2], 1e-9)
    parts = []
    for column, kind, name in ((2, "out", "bound"), (1, "in", "answer")):
        ys = [170 - 160 * max(point[column], 0) / top for point in history]
        xs = [60 + 460 * point[0] / seconds for point in history]
        steps = "".join(f"H{x:.1f}V{y:.1f}" for x, y in zip(xs, ys, strict=True))
        label = f"{name} {history[-1][column]:,.6g}"
        parts.append(f'<path class="{kind}" d="M60 {ys[0]:.1f}{steps}H520"/>')
        y = ys[-1] + (0 if column == 2 else 12)
        parts.append(f'<text class="{kind}" x="526" y="{y:.0f}">{label}</text>')
    scales = _text(54, 14, f"{top:,.6g}"), _text(54, 172, "0"), _text(520, 186, f"{seconds:.3g} s")
    return _chart([*parts, *scales])


def draw_sweep(steps: Sequence[Answer], quorum: float) -> str:
    """Return the taxa kept against the quorum. A bar rises to the bound of a step that is open."""
    n_taxa = steps[0].n_taxa

    def y_of(size: int) -> float:
        return 170 - 148 * size / n_taxa

    parts = [_text(54, y_of(n_taxa) + 4, f"{n_taxa:,}"), _text(54, 172, "0")]
    parts += [f'<path class="link" d="M60 {y_of(n_taxa):.1f}H520"/>', _text(290, 200, "quorum")]
    corners = []
    for step in sorted(steps, key=lambda step: -step.quorum):
        x, y = 80 + 420 * (100 - step.quorum) / 50, y_of(step.size)
        corners.append(f"{x:.1f} {y:.1f}")
        if step.weight is None and step.size < step.upper_bound:
            parts.append(f'<path class="out" d="M{x:.1f} {y:.1f}V{y_of(step.upper_bound):.1f}"/>')
        radius = 5 if step.quorum == quorum else 2.5
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>')
        parts.append(_text(x + 5, y + (15 if y < 150 else -7), f"{step.size:,}", "start"))
        parts.append(_text(x, 186, f"{step.quorum:.3g}%", "middle"))
    return _chart([*parts, f'<path d="M{"L".join(corners)}"/>'])
