"""`rcq run`: every step, from a code's name to a bitstream."""

import shlex
import sys
from dataclasses import replace
from typing import Annotated

from . import hardware, options
from .boards import Target, build_facts, describe_build
from .designing import describe_design, design_facts, warn_of_floor
from .groups import Choices, Hardware, Matrix
from .output import report, showing_progress, warn

__all__ = ["run"]


def run(
    output: options.OutputFolder,
    choices: Choices,
    matrix: Matrix,
    core: Hardware,
    target: Target,
    codes: Annotated[list[str] | None, options.CODES] = None,
    name: options.Name = "rcq_decoder",
    json: options.Json = False,
) -> None:
    """Design, generate, verify and build in one go. CODE defaults to wifi-1296-r12."""
    import rcq_boards
    import rcq_sim
    from rcq_golden import save_design
    from rcq_golden.plan import Plan
    from rcq_hw.header import require_name

    require_name(name)
    rcq_boards.check_board(target.board)
    architecture = core.architecture
    design_file = output / "design.json"
    icarus = rcq_sim.icarus_available()
    with showing_progress() as progress:
        design = choices.design(codes or ["wifi-1296-r12"], matrix, progress)
        plan = Plan(design, architecture)  # Refuses impossible lanes before anything is written.
        save_design(design, design_file)
        floor = warn_of_floor(design, progress)
        files = rcq_sim.write_package(design, output, architecture, name=name, progress=progress)
        verilog = files[0]
        if not icarus:
            warn(f"without Icarus the Verilog goes unchecked. {rcq_sim.ICARUS_ADVICE}")
        verification = rcq_sim.verify(
            design,
            architecture,
            simulator="icarus" if icarus else "amaranth",
            verilog=verilog if icarus else None,
            waveforms=output,
            progress=progress,
        )
    result = {
        **design_facts(design, design_file),
        "floor": floor,
        **hardware.package_facts(files),
        "verilog_checked": icarus,
        **hardware.verification_facts(verification),
    }
    summary = {
        **describe_design(design),
        "Design": design_file,
        **hardware.describe_package(plan, files),
        "Check": hardware.describe_verification(verification),
    }
    if verification.mismatches:
        report(json, result, summary)
        hardware.require_match(verification)
    # The build takes minutes, and the Verilog is of use without it.
    print(f"{summary['Check']}. {verilog} is ready.", file=sys.stderr)
    with showing_progress() as progress:
        built = target.build(design, output, replace(core, soft_output=False), progress)
    summary |= {
        "Board": target.board,
        **describe_build(built),
        "Next": f"rcq program {shlex.quote(str(output))}",
    }
    report(json, {**result, **build_facts(built)}, summary)
