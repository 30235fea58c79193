"""`rcq design`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from . import options
from .output import report, showing_progress

if TYPE_CHECKING:
    from rcq_golden import Design

__all__ = ["describe_design", "design", "design_facts"]


def design(
    code: options.CodeName,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")],
    preset: options.Preset = None,
    schedule: options.Schedule = None,
    check: options.Check = None,
    message_bits: options.MessageBits = None,
    internal_bits: options.InternalBits = None,
    iterations: options.Iterations = None,
    ebn0: options.DesignEbN0 = None,
    json: options.Json = False,
) -> None:
    """Design a decoder's tables by density evolution."""
    from rcq_golden import design_decoder, save_design

    with showing_progress() as progress:
        made = design_decoder(
            code,
            preset=preset,
            schedule=schedule,
            check=check,
            message_bits=message_bits,
            internal_bits=internal_bits,
            iterations=iterations,
            ebn0_db=ebn0,
            progress=progress,
        )
    save_design(made, output)
    report(json, design_facts(made, output), {**describe_design(made), "Design": output})


def design_facts(design: "Design", path: Path) -> dict[str, Any]:
    """What a script is told about a design that was just made."""
    return {
        "design": path,
        "code": design.code.name,
        "schedule": design.schedule,
        "check": design.check,
        "message_bits": design.message_bits,
        "internal_bits": design.internal_bits,
        "iterations": design.iterations,
        "llr_step": design.llr_step,
        "ebn0_db": design.origin["ebn0_db"],
    }


def describe_design(design: "Design") -> dict[str, object]:
    """What a person is told about it."""
    rule = design.check if design.fixed_tables else f"{design.check} RCQ"
    return {
        "Code": f"{design.code.name}, n = {design.code.n}, Z = {design.code.lifting}",
        "Decoder": f"{rule}, {design.schedule}, iteration limit {design.iterations}",
        "Widths": f"{design.message_bits}-bit messages, {design.internal_bits}-bit posteriors",
        "Input": f"8-bit LLRs in steps of {design.llr_step:g}",
        "Fitted at": f"Eb/N0 = {design.origin['ebn0_db']:g} dB",
    }
