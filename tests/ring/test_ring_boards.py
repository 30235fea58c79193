"""A ring on a board: simulated behind its serial link, and as a bitstream."""

import numpy as np
import pytest

from rcq_boards import build, connect, verify_bitstream
from rcq_boards.toolchain import flow
from rcq_boards.toolchain.netlist import Netlist
from rcq_golden import Architecture, ToolError, decode, load_code

BOARD, TWO_CORES = "ulx3s-12f", Architecture(cores=2, bus_width=2)


def test_a_simulated_board_decodes(small_ring, transmit):
    _, frames = transmit(small_ring, 4.5, 3)
    with connect(small_ring, "sim") as board:
        found, expected = board.decode(frames), decode(small_ring, frames)
    assert np.array_equal(found.bits, expected.bits)
    assert np.array_equal(found.iterations, expected.iterations)


def test_a_ring_that_cannot_fit_names_the_other_schedule(make_ring, tmp_path):
    code, values = load_code("wifi-1944-r56"), [(0, 1, 3, 6)]
    design = make_ring(code, lag=8, starts=(0,) * 4, thresholds=(1, 3, 6), values=values)
    with pytest.raises(ToolError, match=r'4 ring.* LUTs of .*leave `cores` out.*"layered"'):
        build(design, "icebreaker", tmp_path, Architecture(cores=4))


@pytest.mark.slow
def test_two_pinned_cores_pass_the_bitstream_check(small_ring, tmp_path):
    assert build(small_ring, BOARD, tmp_path, TWO_CORES).tester
    flip_flops = Netlist.load(tmp_path / BOARD / "netlist.json").cells("TRELLIS_FF")
    places = {cell.entry["attributes"].get("BEL") for cell in flip_flops} - {None}
    assert len(places) == 2 * 6 * 5  # cores, block columns, and bits of a channel value
    outcome = verify_bitstream(small_ring, tmp_path)
    assert (outcome.problem, outcome.tester_frames >= 16) == (None, True)


@pytest.mark.slow
def test_the_check_sees_a_fault_in_the_second_copy_alone(small_ring, tmp_path, monkeypatch):
    def miswire(netlist, device):
        nets = netlist.module["netnames"]
        bits = next(net["bits"] for name, net in nets.items() if name.endswith("ring1.entering"))
        netlist.connect(netlist.driver(bits[1]).cell, "DI", netlist.driver(bits[0]).cell["DI"])

    monkeypatch.setattr(flow, "pin_cores", miswire)
    build(small_ring, BOARD, tmp_path, TWO_CORES)
    assert verify_bitstream(small_ring, tmp_path).mismatches
