"""The manual's pictures, drawn into docs/images: python bench/pictures.py [DESIGN]

DESIGN is a file of one code's design. Without one, the default for wifi-1296-r12 is made.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.text import Text

from rcq_boards.protocol import BAUD
from rcq_golden import Architecture, Code, Design, design_decoder, fixed_point, load_design
from rcq_golden.channels.awgn import random_codewords, received
from rcq_golden.decoder.design import Tables
from rcq_golden.decoder.nodes import quantize, reconstruct
from rcq_golden.hardware.microcode import fold
from rcq_golden.hardware.plan import Plan
from rcq_golden.hardware.ports import InputBeat, input_beats
from rcq_golden.hardware.timing import DecoderModel, IssuedTurn
from rcq_golden.measurement.plots import save_figure
from rcq_sim.deliverables.diagram import timing_figure

CODE, IMAGES = "wifi-1296-r12", Path(__file__).parents[1] / "docs/images"
EBN0_DB, SEED = 2.6, 1
WIDTH = 8
"""Inches: 880 pixels."""
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, SKY = "#0072b2", "#e69f00", "#009e73", "#56b4e9"
GREY, PALE = "#d9d9d9", "#dce9f5"


def noisy_frames(plan: Plan, count: int) -> list[list[InputBeat]]:
    code, rng = plan.design.code, np.random.default_rng(SEED)
    llrs = received(code, random_codewords(code, count, rng), EBN0_DB, rng)
    return [input_beats(frame, plan.bus_width) for frame in fixed_point(plan.design, llrs)]


class History(NamedTuple):
    """One frame's time slots, and the cycles of its beats in and out."""

    slots: list[IssuedTurn]
    beats_in: list[int]
    beats_out: list[int]


def histories(plan: Plan, count: int) -> list[History]:
    """What the timing model does with so many frames, when neither port stalls."""
    model = DecoderModel(plan)
    beats = [beat for frame in noisy_frames(plan, count) for beat in frame]
    frames: dict[int, History] = defaultdict(lambda: History([], [], []))
    while beats or not model.empty:
        offered = beats[0] if beats else None
        if offered and model.ready:
            frames[model.arriving].beats_in.append(model.cycle)
            beats.pop(0)
        if model.output and model.leaving:
            frames[model.leaving.number].beats_out.append(model.cycle)
        for _, issued in model.clock(offered, True):
            frames[issued.frame.number].slots.append(issued)
    return list(frames.values())


def draw_slots(axes: Axes, plan: Plan, frames: Sequence[History], start: int, cycles: int) -> None:
    for number, frame in enumerate(frames):
        for cycle, _, _, slot in frame.slots:
            left, busy = cycle - start, slot.steps[-1].offset + 1
            if not -slot.length < left < cycles:
                continue
            axes.barh(number, slot.length, 0.7, left, color=GREY, edgecolor="white")
            axes.barh(number, busy, 0.7, left, color=BLUE, edgecolor="white")
            if 2 < left + busy / 2 < cycles - 2:
                row = str(slot.row.block_row)
                axes.text(left + busy / 2, number, row, color="white", ha="center", va="center")
    axes.set_yticks(range(len(frames)), [f"frame {number}" for number in range(len(frames))])
    axes.set(xlim=(0, cycles), ylim=(len(frames) - 0.4, -0.6))
    axes.set_title(
        f"{plan.design.code.name}, {plan.slots} frame{'s' * (plan.slots > 1)} in flight: "
        f"{plan.cycles_per_iteration} datapath cycles for each iteration of a frame"
    )


def draw_lives(axes: Axes, frames: Sequence[History]) -> None:
    for number, (slots, beats_in, beats_out) in enumerate(frames):
        phases = {
            "loading": (beats_in[0], beats_in[-1] + 1, ORANGE),
            "in flight": (slots[0].cycle, slots[-1].cycle + slots[-1].turn.length, SKY),
            "unloading": (beats_out[0], beats_out[-1] + 1, GREEN),
        }
        axes.plot([beats_in[0], beats_out[-1]], [number] * 2, ":", color="0.4", zorder=0)
        for name, (first, last, colour) in phases.items():
            axes.barh(number, last - first, 0.7, first, color=colour, label=name * (number == 0))
        first, last, _ = phases["in flight"]
        iterations = f"{slots[0].frame.iterations} iterations"
        axes.text((first + last) / 2, number, iterations, ha="center", va="center", size=9)
    axes.plot([], [], ":", color="0.4", label="waiting")
    axes.set_yticks(range(len(frames)), [f"frame {number}" for number in range(len(frames))])
    axes.set(ylim=(len(frames) - 0.4, -0.6), xlabel="Clock cycle")
    axes.set_title(f"Whole frames at {EBN0_DB} dB, with early stop: they leave in order")


def pipeline(design: Design) -> Figure:
    """Time slots with one frame in flight and with the default number, then whole frames."""
    alone, shared = Plan(design, Architecture(frames_in_flight=1)), Plan(design)
    single, frames = histories(alone, 1), histories(shared, 2 * shared.slots)
    cycles = 2 * shared.cycles_per_iteration
    start = frames[shared.slots - 1].slots[0].cycle  # From here the pipeline is full.
    figure = Figure(figsize=(WIDTH, 6.4), layout="constrained")
    top, middle, bottom = figure.subplots(3, height_ratios=[1.2, shared.slots, 1.5 * shared.slots])
    draw_slots(top, alone, single, single[0].slots[0].cycle, cycles)
    draw_slots(middle, shared, frames[: shared.slots], start, cycles)
    draw_lives(bottom, frames)
    middle.set_xlabel("Clock cycles from the left edge")
    bottom.axvspan(start, start + cycles, fill=False, linestyle="--", label="the middle panel")
    keys = [
        Patch(color=BLUE, label="time slot: one block row (numbered), one circulant a cycle"),
        Patch(color=GREY, label="pause, until posteriors are written"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=2, frameon=False)
    figure.legend(*bottom.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def draw_matrix(
    axes: Axes,
    ones: dict[tuple[int, int], str],
    rows: Sequence[str],
    columns: Sequence[str],
    z: int,
) -> None:
    """A matrix of z × z blocks, with a name for each block row and each block column."""
    for (row, column), colour in ones.items():
        axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, color=colour, linewidth=0))
    height, width = len(rows) * z, len(columns) * z
    axes.set(xlim=(-0.5, width - 0.5), ylim=(height - 0.5, -0.5))
    axes.hlines(np.arange(height) - 0.5, -0.5, width, "0.9", linewidth=0.6)
    axes.vlines(np.arange(width) - 0.5, -0.5, height, "0.9", linewidth=0.6)
    axes.hlines(np.arange(0, height, z) - 0.5, -0.5, width, "black", linewidth=1)
    axes.vlines(np.arange(0, width, z) - 0.5, -0.5, height, "black", linewidth=1)
    for index, name in enumerate(columns):
        axes.text((index + 0.5) * z - 0.5, -0.7, name, ha="center", va="bottom")
    for index, name in enumerate(rows):
        axes.text(width - 0.1, (index + 0.5) * z - 0.5, name, va="center")
    axes.tick_params(length=0, labelsize=9)


def folding() -> Figure:
    """A small H, and the same H in the order in which fewer lanes than Z see it."""
    z, lanes = 6, 3
    circulants = [(0, 0, 0), (0, 1, 1), (0, 2, 4), (1, 0, 3), (1, 2, 2)]
    code = Code(name="small", lifting=z, block_rows=2, block_columns=3, circulants=circulants)
    design = Design(  # Only the code and the layers matter here.
        code=code,
        schedule="layered",
        check="min-sum",
        layers=((0,), (1,)),
        message_bits=2,
        internal_bits=8,
        llr_step=1,
        internal_step=1,
        channel=Tables(np.ones(1, int), np.ones(2, int)),
        messages=Tables(np.ones((1, 2, 1), int), np.ones((1, 2, 2), int)),
    )
    f, rows, colours = z // lanes, fold(design, lanes), (BLUE, ORANGE)
    before = {
        (row * z + i, column * z + (i + shift) % z): colours[i % f]
        for row, column, shift in code.circulants
        for i in range(z)
    }
    after = {
        (index * lanes + lane, word * lanes + (lane + shift) % lanes): colours[row.part]
        for index, row in enumerate(rows)
        for word, shift in row.blocks
        for lane in range(lanes)
    }
    checks = [row.block_row * z + lane * f + row.part for row in rows for lane in range(lanes)]
    bits = [w // f * z + lane * f + w % f for w in range(code.n // lanes) for lane in range(lanes)]
    assert before == {(checks[row], bits[column]): one for (row, column), one in after.items()}

    figure = Figure(figsize=(7.4, 8.2), layout="constrained")
    top, bottom = figure.subplots(2, gridspec_kw={"hspace": 0.07})
    block_rows = [f"block row {row}" for row in range(code.block_rows)]
    block_columns = [f"block column {column}" for column in range(code.block_columns)]
    draw_matrix(top, before, block_rows, block_columns, z)
    top.set_xticks(range(code.n))
    top.set_yticks(range(code.m))
    top.set(xlabel="Variable node", ylabel="Check node")
    top.set_title(
        f"H: circulants of size Z = {z}, with even checks in blue and odd ones in orange", pad=24
    )
    slots = [
        f"time slot {index}:\n{('even', 'odd')[row.part]} checks\nof block row {row.block_row}"
        for index, row in enumerate(rows)
    ]
    draw_matrix(bottom, after, slots, [f"word {w}" for w in range(code.n // lanes)], lanes)
    bottom.set_xticks(range(code.n), [f"{bit}\n{at % lanes}" for at, bit in enumerate(bits)])
    bottom.set_yticks(range(code.m), [f"{c} (lane {at % lanes})" for at, c in enumerate(checks)])
    bottom.set(xlabel="Variable node, and below it its lane", ylabel="Check node")
    bottom.set_title(
        f"The same H, reordered for P = {lanes} lanes (f = Z / P = {f}): circulants of size P",
        pad=24,
    )
    return figure


def staircase(design: Design) -> Figure:
    """R of Q of a value, for the middle layer of an early and a late iteration."""
    step, layer = design.internal_step, len(design.layers) // 2
    iterations, tables = [1, design.iterations - 1], design.messages
    shown = tables.thresholds[iterations, layer], tables.reconstruction[iterations, layer]
    end = round(1.12 * max(table.max() for table in shown))
    values = np.arange(end + 1)
    figure = Figure(figsize=(WIDTH, 4.9), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, iteration, thresholds, levels in zip(panels, iterations, *shown, strict=True):
        outputs = reconstruct(quantize(values, thresholds), levels)
        axes.step(values * step, outputs * step, where="post", color=BLUE, label="R(Q(x))")
        axes.vlines(thresholds * step, 0, levels[:-1] * step, ORANGE, linewidth=0.8)
        zeros = np.zeros(len(levels))
        axes.plot(
            thresholds * step, zeros[1:], "^", color=ORANGE, clip_on=False, label="thresholds of Q"
        )
        axes.plot(zeros, levels * step, ">", color=GREEN, clip_on=False, label="values of R")
        axes.axline((0, 0), slope=1, color="0.6", linestyle=":", label="x, as in min-sum")
        axes.set(xlim=(0, end * step), ylim=(0, end * step))
        axes.set_title(f"Iteration {iteration + 1} of {design.iterations}")
        axes.set_xlabel("x: least variable-to-check magnitude (LLR)")
    panels[0].set_ylabel("Check-to-variable magnitude (LLR)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(
        f"{design.code.name}, layer {layer}: a {design.message_bits}-bit message is a sign "
        f"and one of {shown[1].shape[1]} levels",
        size=11,
    )
    return figure


def axi(design: Design) -> Figure:
    """The datasheet's timing diagram, with type that suits a narrower page."""
    plan = Plan(design)
    figure = timing_figure(plan, noisy_frames(plan, 1)[0])
    for text in figure.findobj(Text):
        text.set_fontsize(max(float(text.get_fontsize()), 9))
    figure.set_size_inches(9.5, 4.4)
    return figure


def board() -> Figure:
    """The blocks of `rcq_boards.gateware.top.Top`, with the PLL and the host."""
    figure = Figure(figsize=(WIDTH, 4.8))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 80), ylim=(0, 48))
    axes.set_axis_off()

    def box(x: float, y: float, width: float, height: float, name: str, fill: str = PALE) -> None:
        axes.add_patch(Rectangle((x, y), width, height, facecolor=fill, edgecolor="black"))
        axes.text(x + width / 2, y + height / 2, name, ha="center", va="center")

    def group(x: float, y: float, width: float, height: float, name: str) -> None:
        axes.add_patch(Rectangle((x, y), width, height, fill=False, color="0.4", linestyle="--"))
        axes.text(x + 0.7, y + height - 0.7, name, va="top", weight="bold")

    def wire(*points: tuple[float, float], head: str = "-|>") -> None:
        axes.plot(*zip(*points[:-1], strict=True), color="black", linewidth=1)
        arrow = {"arrowstyle": head, "color": "black", "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", points[-1], points[-2], arrowprops=arrow)

    def note(x: float, y: float, words: str, align: str = "center") -> None:
        axes.text(x, y, words, ha=align, va="center", size=9, style="italic")

    box(1, 41, 9, 5, "Host", GREY)
    wire((5.5, 41), (5.5, 36), head="<|-|>")
    note(6.5, 38.5, "USB", "left")
    box(1, 22, 9, 14, f"USB serial\nchip\n\n{BAUD / 1e6:g} Mbaud", GREY)
    group(12, 1, 67, 46, "FPGA")

    box(15, 31, 10, 6, "UART\nreceiver")
    box(28, 31, 11, 6, "Deframer:\nchecks CRC")
    box(15, 21, 10, 6, "UART\ntransmitter")
    box(28, 21, 11, 6, "Framer:\nadds CRC")
    box(42, 21, 9, 22, "Request\nhandler")
    for left, right in ((10, 15), (25, 28), (39, 42)):
        wire((left, 34), (right, 34))
        wire((right, 24), (left, 24))

    box(59, 31, 4.5, 6, "Mux")
    box(67, 28, 10, 15, "Decoder", SKY)
    wire((51, 34), (59, 34))
    note(55, 35.3, "LLRs")
    wire((63.5, 34), (67, 34))
    wire((67, 41), (51, 41))
    note(59, 42.3, "decoded bits, status")

    group(40, 2.5, 37.5, 14.5, "Tester")
    box(41.5, 6.5, 11, 7, "Random\ncodewords")
    box(55, 6.5, 10, 7, "Gaussian\nnoise\nsource")
    box(67.5, 6.5, 9, 7, "Error\ncounters")
    wire((52.5, 10), (55, 10))
    wire((47, 6.5), (47, 3.7), (72, 3.7), (72, 6.5))
    note(60, 4.8, "bits sent")
    wire((61.25, 13.5), (61.25, 31))
    note(60.6, 26, "noisy\nLLRs", "right")
    wire((72, 28), (72, 13.5))
    note(71.4, 22, "decoded\nbits", "right")
    wire((47, 21), (47, 17), head="<|-|>")
    note(48, 19, "settings, counts", "left")

    box(1, 9, 9, 5, "Oscillator", GREY)
    box(15, 9, 10, 5, "PLL")
    wire((10, 11.5), (15, 11.5))
    wire((25, 11.5), (28, 11.5))
    note(28.5, 11.5, "clock for\nevery block", "left")
    wire((20, 9), (20, 5), (23, 5))
    note(23.5, 5, "reset, until locked", "left")
    return figure


def ring() -> Figure:
    """One block column of degree 3, with the path of one of its edges."""
    figure = Figure(figsize=(WIDTH, 3.9), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(0, 80), ylim=(0, 39), aspect="equal")
    axes.axis("off")

    def box(x: float, y: float, text: str, colour: str = PALE) -> None:
        style = {"boxstyle": "round,pad=0.4", "facecolor": colour, "edgecolor": BLUE}
        axes.text(x, y, text, ha="center", va="center", bbox=style, size=9)

    def arrow(*points: tuple[float, float], colour: str = "black", width: float = 1) -> None:
        axes.plot(*zip(*points[:-1], strict=True), color=colour, linewidth=width, zorder=1)
        head = {"arrowstyle": "-|>", "color": colour, "linewidth": width, "shrinkA": 0}
        axes.annotate("", points[-1], points[-2], arrowprops=head, zorder=1)

    arrow((7, 27), (78, 27), (78, 35), (7, 35), (7, 28.6), colour=BLUE, width=2.5)
    axes.text(42, 36.2, "Z posteriors, each one place further every cycle", ha="center", color=BLUE)
    box(7, 27, "gate")
    arrow((5.5, 17), (5.5, 25.3))
    arrow((8.5, 25.5), (8.5, 17))
    axes.text(7, 15.5, "next frame in,\nlast frame out", ha="center", va="top", size=9)
    for tap, landing in ((19, 52), (57, 64), (68, 75)):
        axes.plot(tap, 27, "o", color=ORANGE, markersize=8)
        box(landing, 27, "+", "white")
    for tap, landing in ((57, 64), (68, 75)):
        arrow((tap, 27), (tap, 22), (landing, 22), (landing, 25.4), colour="0.55")
    axes.text(66, 20.5, "the column's other edges", ha="center", va="top", size=9, color="0.4")
    axes.text(19, 29, "tap", ha="center", size=9)
    axes.annotate("", (52, 31.5), (19, 31.5), arrowprops={"arrowstyle": "<->", "color": "0.4"})
    axes.text(35.5, 29.3, "the lag", ha="center", size=9, color="0.4")
    for x, text in ((19, "− old"), (26, "Q"), (35, "check node"), (44, "R"), (52, "− old")):
        box(x, 18, text)
    arrow((19, 27), (19, 19.5))
    for start, stop in ((21, 24.8), (27, 30.5), (39, 42.8), (45, 49.4)):
        arrow((start, 18), (stop, 18))
    arrow((52, 19), (52, 25.4))
    arrow((35, 12), (35, 16.5), colour="0.55")
    axes.text(35, 11.5, "the block row's\nother edges", ha="center", va="top", size=9, color="0.4")
    box(33, 3.5, "block RAM: Z cycles")
    arrow((47, 18), (47, 3.5), (40.5, 3.5))
    arrow((26, 3.5), (19, 3.5), (19, 16.5))
    return figure


def main() -> None:
    design = load_design(sys.argv[1]) if sys.argv[1:] else design_decoder(CODE)
    assert isinstance(design, Design)
    with rc_context({"font.size": 10, "axes.titlesize": 11, "axes.titlelocation": "left"}):
        figures = {
            "pipeline": pipeline(design),
            "folding": folding(),
            "staircase": staircase(design),
            "axi": axi(design),
            "board": board(),
            "ring": ring(),
        }
        for name, figure in figures.items():
            save_figure(figure, IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
