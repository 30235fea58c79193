"""A touch-up between placing and routing: keep each block RAM's output registers beside it.

An ECP5 block RAM needs 5.8 ns to drive its outputs, which leaves time for only a short wire. Of the
thousands of registers that follow them, the placer strands a few dozen, and those set the clock.
"""

import re
from typing import Any

__all__ = ["pull_registers_to_rams"]

REACH = 12
"""How many tiles a register may lie from its block RAM."""

Tile = tuple[int, int]


def _site(cell: dict[str, Any]) -> tuple[Tile, str]:
    """A cell's tile, and its slice or other place in that tile."""
    match = re.match(r"X(\d+)/Y(\d+)/(\w+)", cell["attributes"]["NEXTPNR_BEL"])
    assert match is not None
    return (int(match[1]), int(match[2])), match[3]


def _distance(a: Tile, b: Tile) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def _free_slices(cells: list[dict[str, Any]]) -> dict[Tile, list[str]]:
    """Where a register with no reset may go: a slice shares one enable, and a tile one reset."""
    logic = [cell for cell in cells if cell["type"] in ("TRELLIS_COMB", "TRELLIS_FF")]
    columns, rows = (set(axis) for axis in zip(*(_site(cell)[0] for cell in logic), strict=True))
    slices = {(x, y): set("ABCD") for x in columns for y in rows}
    for cell in logic:
        tile, name = _site(cell)
        if cell["connections"].get("LSR") or cell["connections"].get("WRE"):
            slices[tile].clear()
        elif cell["type"] == "TRELLIS_FF" or cell["connections"].get("M"):
            slices[tile].discard(name[-1])
    return {tile: sorted(letters) for tile, letters in sorted(slices.items())}


def pull_registers_to_rams(placed: dict[str, Any]) -> int:
    """Move stranded registers in nextpnr's placed netlist, and return how many. No wire changes."""
    (module,) = placed["modules"].values()
    cells = list(module["cells"].values())
    ram_of = {
        net: _site(cell)[0]
        for cell in cells
        if cell["type"] == "DP16KD"
        for port, nets in cell["connections"].items()
        if port.startswith("DO")
        for net in nets
    }
    free, moved = _free_slices(cells), 0
    for cell in cells:
        if cell["type"] != "TRELLIS_FF" or cell["connections"].get("LSR"):
            continue
        ram = ram_of.get(next(iter(cell["connections"].get("M", [])), None))
        was = _site(cell)[0]
        if ram is None or _distance(was, ram) <= REACH:
            continue
        near = [tile for tile, slices in free.items() if slices and _distance(tile, ram) <= REACH]
        if near:
            x, y = tile = min(near, key=lambda tile: _distance(tile, was))
            cell["attributes"]["NEXTPNR_BEL"] = f"X{x}/Y{y}/SLICE{free[tile].pop()}.FF0"
            moved += 1
    return moved
