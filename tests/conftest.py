import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import rcq_hw
from rcq_golden import Code, Design, design_decoder, fixed_point, load_code
from rcq_golden.channels.awgn import random_codewords, received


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


@pytest.fixture(scope="session")
def odd_code():
    """A small code with a block of weight 2, a column of degree 1 and checks of unequal degree."""
    rows = [
        [(0, 0), (0, 2), (1, 1), (2, 4), (3, 0)],
        [(0, 1), (1, 3), (3, 2), (4, 0)],
        [(0, 4), (1, 0), (2, 2), (4, 1), (5, 0)],
    ]
    blocks = tuple((row, *block) for row, blocks in enumerate(rows) for block in blocks)
    return Code(name="odd", lifting=5, block_rows=3, block_columns=6, circulants=blocks)


@pytest.fixture(scope="session")
def odd_design(odd_code):
    return design_decoder(
        odd_code,
        schedule="flooding",
        message_bits=3,
        internal_bits=6,
        iterations=6,
        tables="all",
        ebn0_db=3,
    )


@pytest.fixture(scope="session")
def transmit():
    """Random codewords, and a decoder's inputs for them."""

    def send(design, ebn0_db, frames):
        rng = np.random.default_rng(7)
        sent = random_codewords(design.code, frames, rng)
        return sent, fixed_point(design, received(design.code, sent, ebn0_db, rng))

    return send


@pytest.fixture(scope="session")
def small_code():
    """Quick to simulate, with a lifting that has several divisors."""
    rng = np.random.default_rng(5)
    columns = [(0, 1, 2, 3, 5, 6), (0, 1, 3, 4, 6, 7), (0, 2, 4, 5, 7, 8), (0, 1, 2, 3, 4, 5, 8)]
    blocks = [(row, c, rng.integers(12)) for row, cs in enumerate(columns) for c in cs]
    return Code(name="small", lifting=12, block_rows=4, block_columns=9, circulants=tuple(blocks))


@pytest.fixture(scope="session")
def small_design(small_code):
    return design_decoder(small_code, preset="paper", iterations=6, ebn0_db=2.5)


@pytest.fixture(scope="session")
def layered_design():
    return design_decoder("wifi-1296-r12", tables="all", ebn0_db=1.02)


@pytest.fixture(scope="session")
def annex_code():
    """The code of the first LDPC example in annex G of IEEE 802.11n."""
    return load_code("wifi-1944-r34", shortened=range(816, 1458), punctured=range(1890, 1944))


@pytest.fixture(scope="session")
def small_set(small_code):
    """Three codes with liftings of 12, 4 and 8; one has a block of weight 2, one unsent bits."""
    doubled = [
        (0, 0, 0),
        (0, 0, 1),
        (0, 1, 3),
        (0, 2, 0),
        (1, 0, 2),
        (1, 1, 1),
        (1, 3, 0),
        (1, 2, 1),
    ]
    tiny = Code(name="tiny", lifting=4, block_rows=2, block_columns=4, circulants=doubled)
    return design_decoder([small_code, tiny, "nr-bg2-z8-m4"], iterations=4, tables="all", ebn0_db=4)


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path_factory):
    """Unfinished runs go to a folder of the test's own, never to the user's."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: folder)
    return folder


@pytest.fixture
def plant(tmp_path_factory):
    """Makes one change to a copy of the gateware, and gives an environment that imports it.

    Where two modules share a name, give the folder too, as in "ring/loader".
    """

    def planted(module, right, wrong):
        folder = tmp_path_factory.mktemp("planted")
        shutil.copytree(Path(rcq_hw.__file__).parent, folder / "rcq_hw")
        path, *others = folder.rglob(f"{module}.py")
        assert not others, f"several modules are named {module}; give the folder too"
        assert path.read_text().count(right) == 1, "the fault has lost its place"
        path.write_text(path.read_text().replace(right, wrong))
        paths = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
        return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}

    return planted
