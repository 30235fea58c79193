"""The datasheet's timing diagram: one frame in the timing model, without its uneventful cycles."""

from collections.abc import Sequence
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcq_golden.hardware.kinds import AnyPlan
from rcq_golden.hardware.ports import InputBeat, OutputBeat

from .playback import Tick, play

__all__ = ["timing_figure"]

_INK, _FILL, _SLOPE, _HEIGHT = "#1a3a5c", "#dce9f5", 0.08, 0.6
Level = bool | str | None
"""A wire's level, or a bus's label, or None for a value that does not matter."""


def timing_figure(plan: AnyPlan, frame: Sequence[InputBeat]) -> Figure:
    """The start and the end of a frame on each port. Each side pauses once."""
    ticks = list(play(plan, [frame], pauses=[2]))
    ticks.append(Tick(len(ticks), None, False, None, True))
    last_in = max(tick.cycle for tick in ticks if tick.offered)
    first_out = min(tick.cycle for tick in ticks if tick.output)
    windows = [(0, 6), (last_in - 1, last_in + 2), (first_out - 1, first_out + 5)]
    shown = {cycle for start, stop in windows for cycle in range(start, stop)}
    shown |= {tick.cycle for tick in ticks[-3:]}
    rows = _rows(ticks)

    figure = Figure(figsize=(10, 4), layout="constrained")
    axes, left = figure.subplots(), 0.0
    for visible, run in groupby(range(len(ticks)), shown.__contains__):
        cycles = list(run)
        if not visible:
            for row in range(-1, len(rows)):
                axes.text(left + 0.4, _HEIGHT / 2 - row, "…", ha="center", va="center", color=_INK)
            left += 0.8
            continue
        for at, cycle in enumerate(cycles):
            axes.text(left + at + 0.5, 1.85, str(cycle), ha="center", size=7, color="gray")
            axes.axvline(left + at, color="0.9", linewidth=0.6, zorder=0)
        _wire(axes, left, 1, [True, False] * len(cycles), 0.5)
        for row, levels in enumerate(rows.values()):
            draw = _wire if isinstance(levels[0], bool) else _bus
            draw(axes, left, -row, levels[cycles[0] : cycles[-1] + 1], 1)
        left += len(cycles)
    places = [2, *(_HEIGHT / 2 - row for row in range(-1, len(rows)))]
    axes.set_yticks(places, ["cycle", "clk", *rows], size=8, family="monospace")
    axes.set(xticks=[], xlim=(0, left), ylim=(0.7 - len(rows), 2.3), frame_on=False)
    axes.tick_params(length=0)
    return figure


def _rows(ticks: Sequence[Tick]) -> dict[str, list[Level]]:
    rows: dict[str, list[Level]] = {}
    sides: dict[str, list[tuple[InputBeat | OutputBeat | None, bool]]] = {
        "s_axis": [(tick.offered, tick.input_ready) for tick in ticks],
        "m_axis": [(tick.output, tick.output_ready) for tick in ticks],
    }
    for port, cycles in sides.items():
        moved = 0
        for beat, ready in cycles:
            sideband: str | None = "status"
            if port == "s_axis":  # The core reads `tid` and `tuser` on the first beat alone.
                sideband = "settings" if moved == 0 else None
            levels: dict[str, Level] = {
                "tvalid": beat is not None,
                "tready": ready,
                "tdata": str(moved) if beat else None,
                "tlast": bool(beat and beat.tlast),
                "tid, tuser": sideband if beat else None,
            }
            for name, level in levels.items():
                rows.setdefault(f"{port}_{name}", []).append(level)
            if beat is not None and ready:
                moved += 1
    return rows


def _wire(axes: Axes, left: float, base: float, levels: Sequence[Level], step: float) -> None:
    edges = [left + step * at + end for at in range(len(levels)) for end in (_SLOPE, step)]
    heights = [base + _HEIGHT if level else base for level in levels for _ in range(2)]
    axes.plot([left, *edges], [heights[0], *heights], color=_INK, linewidth=1)


def _bus(axes: Axes, left: float, base: float, levels: Sequence[Level], step: float) -> None:
    middle, top = base + _HEIGHT / 2, base + _HEIGHT
    for label, run in groupby(levels):
        right = left + step * len(list(run))
        if label is None:
            axes.plot([left, right], [middle, middle], color="0.7", linewidth=1)
        else:
            corners = [left, left + _SLOPE, right - _SLOPE, right, right - _SLOPE, left + _SLOPE]
            heights = [middle, top, top, middle, base, base]
            axes.fill(corners, heights, facecolor=_FILL, edgecolor=_INK, linewidth=0.8)
            axes.text((left + right) / 2, middle, str(label), ha="center", va="center", size=7)
        left = right
