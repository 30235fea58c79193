import os
from pathlib import Path

import pytest

from rcq_golden import Design, design_decoder


@pytest.fixture(scope="session")
def shared_data() -> Path:
    """Other people's tables and codewords, which are not ours to distribute."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("RCQ_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip(f"no third-party test data in {folder}; RCQ_TEST_DATA names another place")
    return folder


@pytest.fixture(scope="session")
def paper_design() -> Design:
    return design_decoder("wifi-1296-r12", preset="paper")
