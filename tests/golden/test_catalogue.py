import numpy as np
import pytest

from rcq_golden import InputError, load_code
from rcq_golden.catalogue import code_names

WIFI = [f"wifi-{n}-r{rate}" for n in (648, 1296, 1944) for rate in (12, 23, 34, 56)]
WIMAX_RATES = ("12", "23a", "23b", "34a", "34b", "56")


def test_lists_every_wifi_code():
    assert [name for name in code_names() if name.startswith("wifi")] == WIFI


@pytest.mark.parametrize("name", WIFI + [f"wimax-2304-r{rate}" for rate in WIMAX_RATES])
def test_equals_the_published_table(name, shared_data):
    columns, rows, z, *shifts = map(
        int, (shared_data / "codes" / name.split("-")[0] / f"{name}.qc").read_text().split()
    )
    base = np.reshape(shifts, (rows, columns))
    code = load_code(name)
    assert (code.block_rows, code.block_columns, code.lifting) == (rows, columns, z)
    assert list(code.circulants) == [(r, c, base[r, c]) for r, c in np.argwhere(base >= 0)]


def test_wimax_has_six_rates_at_nineteen_lengths():
    names = {f"wimax-{n}-r{rate}" for n in range(576, 2305, 96) for rate in WIMAX_RATES}
    assert {name for name in code_names() if name.startswith("wimax")} == names
    assert len(names) == 6 * 19


def test_wimax_shifts_are_scaled_or_wrapped():
    # At Z = 96 these shifts are 94 and 36.
    assert (0, 1, 94 * 28 // 96) in load_code("wimax-672-r12").circulants
    assert (1, 4, 36 % 28) in load_code("wimax-672-r23a").circulants


def test_a_short_wimax_code_is_aff3cts_with_its_shifts_negated(shared_data):
    path = shared_data / "matrices" / "aff3ct--WIMAX_288_576.alist"
    rows = [set(map(int, line.split())) - {0} for line in path.read_text().splitlines()[-288:]]
    expected = [set() for _ in rows]
    for row, column, shift in load_code("wimax-576-r12").circulants:
        for i in range(24):
            expected[24 * row + i].add(24 * column + (i - shift) % 24 + 1)
    assert rows == expected


def test_unknown_name_suggests_a_near_one():
    with pytest.raises(InputError, match="Did you mean wifi-1296-r12"):
        load_code("wifi-1296-1/2")
