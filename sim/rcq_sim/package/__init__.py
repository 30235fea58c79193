"""All that goes with a core: its datasheet, testbench, vectors, tables and FuseSoC file."""

import os
from collections.abc import Sequence
from pathlib import Path

from rcq_golden.design_file import design_text
from rcq_golden.design_set import AnyDesign, members
from rcq_golden.files import require_distinct, write_atomically
from rcq_golden.plan import DEFAULT_ARCHITECTURE, Architecture, Plan
from rcq_golden.progress import Progress, quiet
from rcq_hw.header import TOP
from rcq_hw.verilog import decoder_verilog

__all__ = ["write_package"]

_NOT_ALWAYS = ("_check_q.mem", "_check_r.mem", "_error_rates.svg")


def write_package(
    design: AnyDesign,
    directory: str | os.PathLike[str],
    architecture: Architecture = DEFAULT_ARCHITECTURE,
    *,
    name: str = TOP,
    error_rates: Sequence[str | os.PathLike[str]] = (),
    area: str | os.PathLike[str] | None = None,
    progress: Progress = quiet,
) -> list[Path]:
    """Write the Verilog and all that goes with it. Return the files, the Verilog first.

    The same arguments give the same bytes. Nothing is written until all is ready.

    Parameters
    ----------
    name : str
        The top module. Every file and every other module begins with it.
    error_rates : paths
        Runs that `rcq fer -o` saved for this design, for the datasheet.
    area : path, optional
        What `rcq synth -o` saved for this design and architecture, for the datasheet.
    """
    # Numba and Matplotlib take seconds to load, and each cocotb bench imports this package.
    from rcq_golden.curve import saved_points

    from .area import load_area
    from .datasheet import datasheet_files
    from .fusesoc import core_file
    from .tables import table_files
    from .testbench import testbench_files

    plan = Plan(design, architecture)
    curves = [saved_points(path, members(design)) for path in error_rates]
    measured = None if area is None else load_area(area, plan)
    files = {".v": decoder_verilog(design, architecture, name, progress=progress)}
    files |= datasheet_files(plan, name, curves, measured, progress)
    files |= testbench_files(plan, name, progress)
    files |= table_files(plan, name)
    files |= {".core": core_file(plan, name), ".json": design_text(design)}

    paths = [Path(directory, name + ending) for ending in files]
    require_distinct([*error_rates, *([] if area is None else [area])], paths)
    for path, text in zip(paths, files.values(), strict=True):
        write_atomically(path, text)
    for ending in set(_NOT_ALWAYS) - files.keys():  # An earlier package's would mislead.
        Path(directory, name + ending).unlink(missing_ok=True)
    return paths
