"""Design files of version 4 still open, and decode as they first did. Never make them again."""

from pathlib import Path

import numpy as np
import pytest

from rcq_golden import decode, load_design, save_design

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", ["ring_version_4", "ring_version_4_wifi"])
def test_a_ring_loads_whole_and_gives_the_same_bits(name, tmp_path):
    design = load_design(HERE / f"{name}.json")
    save_design(design, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (HERE / f"{name}.json").read_bytes()
    with np.load(HERE / "ring_decoded.npz") as frozen:
        decoded = decode(design, frozen[f"{name}.inputs"], soft_output=True)
        for output in ("bits", "iterations", "converged", "posteriors"):
            np.testing.assert_array_equal(getattr(decoded, output), frozen[f"{name}.{output}"])
