from dataclasses import replace

import pytest

from rcq_golden import InputError
from rcq_golden.error_rate import measure_error_rate


def measure(design, ebn0_db=2.0, **options):
    return replace(measure_error_rate(design, ebn0_db, **options), seconds=0)


def test_result_depends_on_the_seed_and_not_on_the_jobs(odd_design):
    alone = measure(odd_design, frame_errors=150)
    assert alone.frames > 300
    assert alone == measure(odd_design, frame_errors=150, jobs=2)
    assert alone != measure(odd_design, frame_errors=150, seed=2)


def test_stops_at_the_frame_limit(odd_design):
    point = measure(odd_design, 20, max_frames=130)
    assert (point.frames, point.frame_errors, point.ber, point.mean_iterations) == (130, 0, 0, 1)


def test_counts_in_pure_noise(odd_design):
    point = measure(odd_design, -20, frame_errors=400)
    assert point.fer > 0.99
    assert 0.4 < point.ber < 0.5


def test_a_weak_code_has_undetected_errors(odd_design):
    point = measure(odd_design, 0, frame_errors=400)
    assert 0 < point.undetected < point.frame_errors


@pytest.mark.parametrize("option", ["frame_errors", "max_frames", "jobs", "seed"])
def test_negative_counts_are_refused(odd_design, option):
    with pytest.raises(InputError, match="at least"):
        measure(odd_design, **{option: -1})
