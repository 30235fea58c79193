import numpy as np
import pytest

from rcq_golden import InputError, load_code
from rcq_golden.catalogue import code_names

WIFI = [f"wifi-{n}-r{rate}" for n in (648, 1296, 1944) for rate in (12, 23, 34, 56)]


def test_lists_every_wifi_code():
    assert [name for name in code_names() if name.startswith("wifi")] == WIFI


@pytest.mark.parametrize("name", WIFI)
def test_equals_the_published_table(name, shared_data):
    columns, rows, z, *shifts = map(
        int, (shared_data / "codes" / "wifi" / f"{name}.qc").read_text().split()
    )
    base = np.reshape(shifts, (rows, columns))
    code = load_code(name)
    assert (code.block_rows, code.block_columns, code.lifting) == (rows, columns, z)
    assert list(code.circulants) == [(r, c, base[r, c]) for r, c in np.argwhere(base >= 0)]


def test_unknown_name_suggests_a_near_one():
    with pytest.raises(InputError, match="Did you mean wifi-1296-r12"):
        load_code("wifi-1296-1/2")
