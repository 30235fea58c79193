"""Designing a ring, its file, and what is refused."""

import json
from dataclasses import replace

import numpy as np
import pytest

from rcq_golden import (
    Architecture,
    DesignSet,
    InputError,
    design_decoder,
    load_code,
    load_design,
    save_design,
)
from rcq_golden.decoder.compiled import kernel
from rcq_golden.decoder.design import Ring
from rcq_golden.decoder.reference import Reference
from rcq_golden.designing.ring_order import spread_starts
from rcq_golden.formats.design_file import fingerprint
from rcq_golden.hardware.kinds import plan_for
from rcq_golden.hardware.ring_widths import column_widths
from rcq_golden.measurement.error_rate import measure_error_rate

FAST = {"schedule": "ring", "message_bits": 3, "internal_bits": 6, "iterations": 8}


@pytest.mark.slow
def test_the_fast_wifi_ring_meets_its_error_rates():
    design = design_decoder("wifi-1944-r56", **FAST)
    assert measure_error_rate(design, 3.8, frame_errors=1000).fer < 1.2e-2
    assert measure_error_rate(design, 6, max_frames=100_000).frame_errors == 0


@pytest.mark.parametrize("check", ["min-sum", "offset-min-sum"])
def test_a_designed_ring_decodes(small_ring, transmit, check):
    options = FAST | {"iterations": 3, "tables": 1 if check == "min-sum" else None}
    design = design_decoder(small_ring.code, **options, check=check, ebn0_db=4)
    assert (design.schedule, design.check, design.ring.lag) == ("ring", check, 7)
    sent, frames = transmit(design, 6, 300)
    wrong = (kernel.decode(design, frames).bits != sent).sum()
    assert wrong < ((frames < 0) != sent).sum() / 10


def test_spread_starting_rows_save_iterations(make_ring, transmit):
    code, values = load_code("wifi-1944-r56"), [(0, 1, 3, 6)] * 12
    plain = make_ring(code, lag=8, starts=(0,) * 4, thresholds=(1, 3, 6), values=values)
    spread = replace(plain, ring=Ring(8, spread_starts(code, [0, 1, 2, 3], 8)[0]))
    _, frames = transmit(plain, 3.8, 1000)
    before, after = (kernel.decode(each, frames).iterations.mean() for each in (plain, spread))
    assert after < 0.96 * before


def test_the_file_holds_the_lag_and_the_starting_rows(small_ring, tmp_path):
    save_design(small_ring, tmp_path / "d.json")
    document = json.loads((tmp_path / "d.json").read_text())
    assert (document["version"], document["ring"]) == (4, {"lag": 8, "starts": [0, 2, 11]})
    assert load_design(tmp_path / "d.json") == small_ring
    for ring in (Ring(7, (0, 2, 11)), Ring(8, (0, 2, 12))):
        assert fingerprint(replace(small_ring, ring=ring)) != fingerprint(small_ring)
    (tmp_path / "d.json").write_text(json.dumps(document | {"version": 3}))
    with pytest.raises(InputError, match="damaged"):
        load_design(tmp_path / "d.json")


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("wifi", {}, "one code"),
        (["wifi-648-r12", "wifi-648-r56"], {"check": "offset-min-sum"}, "one code"),
        ("ccsds-tc-128", {}, "size 23 or more"),
        ("nr-bg2-z8", {"check": "offset-min-sum"}, "size 24 or more"),
        ("wifi-648-r12", {"check": "bp"}, "min-sum check nodes"),
        ("wifi-648-r12", {"tables": "all"}, "a few trained tables"),
    ],
)
def test_a_refusal_names_the_other_schedule(code, options, cause):
    with pytest.raises(InputError, match=f'{cause}.*`schedule="layered"`'):
        design_decoder(code, schedule="ring", **options)


def test_a_ring_is_in_no_set_and_has_no_float_twin(small_ring):
    with pytest.raises(InputError, match="one code"):
        DesignSet(name="", designs=(small_ring,))
    with pytest.raises(InputError, match="flooding"):
        Reference(code=small_ring.code, schedule="ring")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lanes": 24}, "Leave `lanes` out"),
        ({"frames_in_flight": 1}, "Leave `frames_in_flight` out"),
        ({"bus_width": 5}, "must divide Z"),
        ({"buffers": 3}, "buffers must be one of"),
    ],
)
def test_bad_hardware_options_are_refused(small_ring, options, message):
    with pytest.raises(InputError, match=message):
        plan_for(small_ring, Architecture(**options))


def test_a_lag_that_no_gateware_has_is_refused(small_ring):
    with pytest.raises(InputError, match="a lag of 7 to 10"):
        plan_for(replace(small_ring, ring=Ring(6, (0, 0, 0))))


def test_only_columns_that_can_overflow_saturate(small_ring, transmit):
    widths = column_widths(small_ring)
    assert [width.saturates for width in widths] == [True, True, False, False, False, False]
    unbounded = replace(small_ring, internal_bits=12)
    posteriors = kernel.decode(
        unbounded, transmit(unbounded, 9, 50)[1], soft_output=True
    ).posteriors
    assert (np.abs(posteriors).reshape(50, 6, -1).max(axis=(0, 2)) > 31).tolist() == [
        width.saturates for width in widths
    ]
