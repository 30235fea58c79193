"""How wide a ring's values are, and about what they cost."""

from typing import NamedTuple

import numpy as np

from ..decoder.design import Design

__all__ = ["ColumnWidth", "answer_bits", "column_widths", "logic_estimate"]


class ColumnWidth(NamedTuple):
    """The bits of a block column's posteriors, and whether their sums can overflow those."""

    bits: int
    saturates: bool


def answer_bits(design: Design) -> int:
    """The bits of a reconstructed message, its sign included."""
    return max(1, int(design.messages.reconstruction.max()).bit_length()) + 1


def column_widths(design: Design) -> list[ColumnWidth]:
    """Until it saturates, a posterior is its channel value and one answer from each check.

    So a column of low degree never does, and may need fewer than the design's bits.
    """
    channel, answer = design.channel.reconstruction.max(), design.messages.reconstruction.max()
    largest = channel + design.code.column_degrees * int(answer)
    needed = (max(2, each.bit_length() + 1) for each in largest.tolist())
    most = design.internal_bits
    return [ColumnWidth(min(bits, most), bits > most) for bits in needed]


def logic_estimate(design: Design) -> float:
    """Roughly the LUT sites of one core. It serves to compare tables, and to size a build."""
    code, thresholds = design.code, np.unique(design.messages.thresholds)
    compared = max(1, 2 ** (int(thresholds[-1] - 1).bit_length() - 3))
    an_edge = 8 + 3.5 * answer_bits(design) + len(thresholds) * (1.5 + compared)
    return sum(
        # Two adders an edge, and LUT RAM for the rest of the ring.
        degree * (an_edge + (3 + saturates) * bits) + bits * (1 + code.lifting / 10)
        for degree, (bits, saturates) in zip(
            code.column_degrees.tolist(), column_widths(design), strict=True
        )
    )
