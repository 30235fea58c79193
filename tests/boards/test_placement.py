from rcq_boards.placement import REACH, pull_registers_to_rams


def cell(kind, bel, **connections):
    return {"type": kind, "attributes": {"NEXTPNR_BEL": bel}, "connections": connections}


def test_a_stranded_register_moves_to_the_nearest_slice_that_can_take_it():
    edge = 10 + REACH - 1
    cells = {
        "ram": cell("DP16KD", "X10/Y22/EBR0", DOA0=[1], DOA1=[2], DIA0=[3]),
        "stranded": cell("TRELLIS_FF", "X60/Y21/SLICEA.FF0", M=[1]),
        "near": cell("TRELLIS_FF", "X12/Y21/SLICED.FF0", M=[2]),
        "unrelated": cell("TRELLIS_FF", "X70/Y21/SLICEA.FF0", M=[3]),
        "with a reset": cell("TRELLIS_FF", f"X{edge}/Y21/SLICEA.FF0", LSR=[9]),
    }
    before = {name: each["attributes"]["NEXTPNR_BEL"] for name, each in cells.items()}
    assert pull_registers_to_rams({"modules": {"top": {"cells": cells}}}) == 1
    after = {name: each["attributes"]["NEXTPNR_BEL"] for name, each in cells.items()}
    assert after == before | {"stranded": "X12/Y21/SLICEC.FF0"}
