"""What each unit of a core takes on an ECP5: python bench/units.py design.json [--lanes N ...]

It synthesizes as `rcq synth` does, and stops before placing. A flip-flop or a RAM belongs to the
module that declares it. Logic belongs to the unit that it feeds, since the netlist is flat.
"""

import argparse
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from rcq_boards.building.synthesis import synthesize_alone
from rcq_boards.toolchain.ecp5_rams import slow_ports
from rcq_boards.toolchain.netlist import Bit, Cell, Netlist
from rcq_golden import Architecture, load_design
from rcq_golden.decoder.design_set import AnyDesign
from rcq_golden.hardware.architecture import DEFAULT_ARCHITECTURE
from rcq_hw import generate
from rcq_hw.export.header import TOP

SITES = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}
KINDS = (*SITES, "TRELLIS_FF", "DP16KD")
CORE = "core"
"""The decoder's instance, between the registers of its ports."""


class Size(NamedTuple):
    """nextpnr's totals, each unit's cells by kind, and the RAM ports with no output register."""

    sites: int
    flip_flops: int
    block_rams: int
    units: dict[str, Counter[str]]
    slow_ports: dict[str, str]


def measure(
    design: AnyDesign, architecture: Architecture = DEFAULT_ARCHITECTURE, keep: Path | None = None
) -> Size:
    """The size of a design's core. `keep` names a folder for the netlists and the logs."""
    with TemporaryDirectory(prefix="rcq-units-") as temporary:
        directory = keep or Path(temporary)
        verilog = generate(design, directory, architecture)
        flow, port_registers = synthesize_alone(verilog, TOP, directory)
        (sites, _), (flip_flops, _), (block_rams, _) = flow.packed()
        netlist = flow.netlist()
        units = count_by_unit(netlist, verilog.read_text(encoding="utf-8"))
    return Size(sites, flip_flops - port_registers, block_rams, units, slow_ports(netlist))


def instances(bodies: dict[str, str], module: str, path: str) -> Iterator[tuple[str, str]]:
    """The path and the text of this instance of a module, and of every instance within it."""
    yield path, bodies[module]
    for inner, name in re.findall(r"^ +(\w+) \\?(\S+) +\($", bodies[module], re.MULTILINE):
        if inner in bodies:
            yield from instances(bodies, inner, f"{path}.{name}")


def count_by_unit(netlist: Netlist, verilog: str) -> dict[str, Counter[str]]:
    bodies = dict(re.findall(r"^module (\w+)(.*?)^endmodule", verilog, re.MULTILINE | re.DOTALL))
    paths = dict(instances(bodies, TOP, CORE))
    declared: dict[Bit, str] = {}
    for path, body in paths.items():
        for name in re.findall(r"^ +reg (?:\[\d+:\d+\] )?\\?([^\s;]+)", body, re.MULTILINE):
            for bit in netlist.module["netnames"].get(f"{path}.{name}", {}).get("bits", ()):
                declared.setdefault(bit, path)
    owners: dict[Cell, str] = {}

    def owner(cell: Cell) -> str:
        if cell not in owners:
            named = (path for path in paths if cell.name.startswith(f"{path}."))
            owners[cell] = max(named, key=len, default=CORE)
            if cell.kind == "TRELLIS_FF":
                owners[cell] = declared.get(cell["Q"], owners[cell])
            elif cell.kind in ("LUT4", "CCU2C"):
                outputs = (cell[pin] for pin in ("Z", "S0", "S1", "COUT"))
                fed = Counter(owner(pin.cell) for bit in outputs for pin in netlist.readers(bit))
                owners[cell] = max(fed, key=fed.__getitem__, default=owners[cell])
        return owners[cell]

    units: dict[str, Counter[str]] = defaultdict(Counter)
    for cell in netlist.cells(*KINDS):
        if not cell.kept:  # as the ports' registers are
            units[owner(cell).removeprefix(CORE).lstrip(".") or "top"][cell.kind] += 1
    return dict(sorted(units.items()))


def sites_of(cells: Counter[str]) -> int:
    return sum(cells[kind] * sites for kind, sites in SITES.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", type=Path)
    parser.add_argument("--keep", type=Path, help="a folder for the netlists and the logs")
    for field in fields(Architecture):
        option = f"--{field.name.replace('_', '-')}"
        if isinstance(field.default, bool):
            parser.add_argument(option, action="store_true")
        else:
            parser.add_argument(option, type=type(field.default or 0), default=field.default)
    options = vars(parser.parse_args())
    design, keep = load_design(options.pop("design")), options.pop("keep")
    size = measure(design, Architecture(**options), keep)

    print("| Unit | LUT sites | LUTs | Carry cells | LUT RAMs | Flip-flops | Block RAMs |")
    print("| --- " * 7 + "|")
    total = sum(size.units.values(), Counter[str]())
    for name, cells in {**size.units, "All units": total}.items():
        counts = [sites_of(cells), *(cells[kind] for kind in KINDS)]
        print(f"| {name} | {' | '.join(f'{count:,}' for count in counts)} |")
    print(f"| Packed by nextpnr | {size.sites:,} | | | | {size.flip_flops:,} | {size.block_rams} |")
    if size.slow_ports:
        print("\nBlock RAMs without their output register:\n")
    for port, obstacle in size.slow_ports.items():
        print(f"- {port}: {obstacle}")


if __name__ == "__main__":
    main()
