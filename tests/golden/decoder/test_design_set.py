from dataclasses import replace

import numpy as np
import pytest

from rcq_golden import DesignSet, InputError, decode, design_decoder, load_design, save_design
from rcq_golden.decoder.design_set import code_index
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.plan import Plan


def test_a_set_survives_its_file(small_set, tmp_path):
    save_design(small_set, tmp_path / "set.json")
    loaded = load_design(tmp_path / "set.json")
    assert loaded == small_set
    assert loaded["nr-bg2-z8-m4"].code.punctured == tuple(range(16))


def test_a_code_is_chosen_by_name_or_index(small_set):
    assert [code_index(small_set, code) for code in ("tiny", "2", 0)] == [1, 2, 0]
    for code in (None, 3, "other"):
        with pytest.raises(InputError, match="`code`, by index or name: 0 small, 1 tiny, 2 nr"):
            code_index(small_set, code)
    with pytest.raises(InputError, match=r"such as design\[0\]"):
        decode(small_set, np.zeros(108, np.int8))


def test_the_designs_of_a_set_must_share_their_formats(small_set):
    other = replace(small_set[1], llr_step=1)
    with pytest.raises(InputError, match="same llr_step"):
        DesignSet(name="mixed", designs=(small_set[0], other))


@pytest.mark.parametrize("options", [{"tables": "all"}, {"check": "offset-min-sum"}])
def test_an_automatic_set_keeps_one_format(options, small_code, odd_code):
    made = design_decoder([odd_code, small_code], iterations=2, **options)
    assert made[0].channel == made[1].channel
    assert made[0].origin["ebn0_db"] != made[1].origin["ebn0_db"]


def test_one_core_for_wifi_is_nearly_as_quick_as_twelve():
    wifi = design_decoder("wifi", iterations=1, tables="all", ebn0_db=3)
    shared = Plan(wifi)
    assert (len(wifi), shared.lanes) == (12, 27)
    for design, code in zip(wifi.designs, shared.codes, strict=True):
        alone = Plan(design, Architecture(lanes=27))
        assert code.cycles_per_iteration <= 1.15 * alone.cycles_per_iteration
