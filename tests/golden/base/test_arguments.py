"""A number from a NumPy array serves wherever Python's own does."""

from dataclasses import replace

import numpy as np

from rcq_golden import design_decoder
from rcq_golden.formats.design_file import design_text
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.plan import Plan
from rcq_golden.hardware.ports import input_beats


def test_a_design(small_code):
    def designed(whole):
        code = replace(small_code, lifting=whole(small_code.lifting))
        widths = {"message_bits": whole(3), "internal_bits": whole(7)}
        return design_text(
            design_decoder(code, iterations=whole(2), tables="all", ebn0_db=whole(3), **widths)
        )

    assert designed(np.int64) == designed(int)


def test_an_architecture(small_design):
    plain, from_numpy = (
        Plan(small_design, Architecture(lanes=whole(6), buffers=whole(4)))
        for whole in (int, np.int64)
    )
    assert (from_numpy.stages.write, from_numpy.options) == (plain.stages.write, plain.options)


def test_a_code_index():
    (beat,) = input_beats(np.ones(27, np.int8), 27, code=np.uint8(11))
    assert beat.tuser == 11 * 256
