"""`rcq design` and `rcq show`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from . import options
from .output import Progress, report, showing_progress, warn

if TYPE_CHECKING:
    from rcq_golden import Design

__all__ = ["describe_design", "design", "design_facts", "show", "warn_of_floor"]


def design(
    code: options.CodeName,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")],
    preset: options.Preset = None,
    schedule: options.Schedule = None,
    check: options.Check = None,
    message_bits: options.MessageBits = None,
    internal_bits: options.InternalBits = None,
    check_bits: options.CheckBits = None,
    quantizer: options.Quantizer = None,
    iterations: options.Iterations = None,
    ebn0: options.DesignEbN0 = None,
    full_precision: Annotated[
        bool, Option("--full-precision", help="Quantize only the messages. It has no hardware.")
    ] = False,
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
            check_bits=check_bits,
            quantizer=quantizer,
            iterations=iterations,
            ebn0_db=ebn0,
            full_precision=full_precision,
            progress=progress,
        )
        save_design(made, output)
        floor = warn_of_floor(made, progress)
    facts = design_facts(made, output) | {"floor": floor}
    report(json, facts, {**describe_design(made), "Design": output})


def show(
    design_file: options.DesignFile, plot: options.Plot = None, json: options.Json = False
) -> None:
    """Summarize a design, and plot its tables and mutual information.

    Unless --plot names another file, the plot is DESIGN with .png added.
    """
    from rcq_golden import InputError, load_design, plots
    from rcq_golden.curve import describe

    shown = load_design(design_file)
    plot = plot or design_file.with_name(f"{design_file.name}.png")
    if plot.resolve() == design_file.resolve():
        raise InputError(f"{plot} is the design. Name another file for the plot.")
    plots.save_figure(plots.design_figure(shown, describe(shown)), plot)
    text = describe_design(shown)
    for label, at in (("First", 0), ("Last", -1)):
        for name, table in (("Q", shown.messages.thresholds), ("R", shown.messages.reconstruction)):
            text[f"{label} {name}"] = " ".join(f"{entry:.4g}" for entry in table[at, at])
    report(json, design_facts(shown, design_file) | {"plot": plot}, text | {"Plot": plot})


def warn_of_floor(design: "Design", progress: Progress) -> str | None:
    """Warn of an error floor in any design but the paper's, and return the words for it."""
    if design.origin.get("ebn0_chosen_by") == "paper":
        return None
    from rcq_golden.automatic import floor_of

    if floor := floor_of(design, progress):
        forced = design.origin.get("ebn0_chosen_by") == "user"
        cure = "Leave --ebn0 out, or try" if forced else "Try"
        warn(f"this design has an error floor: {floor}. {cure} more --internal-bits.")
    return floor


def design_facts(design: "Design", path: Path) -> dict[str, Any]:
    """What a script is told about a design."""
    return {
        "design": path,
        "code": design.code.name,
        "schedule": design.schedule,
        "check": design.check,
        "message_bits": design.message_bits,
        "internal_bits": design.internal_bits,
        "check_bits": design.check_bits,
        "iterations": design.iterations,
        "llr_step": design.llr_step,
        "ebn0_db": design.origin.get("ebn0_db"),
        "waterfall_db": design.origin.get("waterfall_db"),
        "gap_to_bp_db": design.origin.get("gap_to_bp_db"),
    }


def describe_design(design: "Design") -> dict[str, object]:
    """What a person is told about it."""
    rule = design.check if design.fixed_tables else f"{design.check} RCQ"
    inside = f"{design.internal_bits}-bit posteriors"
    inside += f", {design.check_bits}-bit check sums" if design.checks else ""
    inputs = f"8-bit LLRs in steps of {design.llr_step:g}"
    if design.full_precision:
        inside, inputs = "full precision inside", "real LLRs"
    text: dict[str, object] = {
        "Code": f"{design.code.name}, n = {design.code.n}, Z = {design.code.lifting}",
        "Decoder": f"{rule}, {design.schedule}, iteration limit {design.iterations}",
        "Widths": f"{design.message_bits}-bit messages, {inside}",
        "Input": inputs,
    }
    origin = design.origin
    if "ebn0_db" in origin:
        text["Fitted at"] = f"Eb/N0 = {origin['ebn0_db']} dB"
    if origin.get("gap_to_bp_db") is not None:
        text["Simulated"] = (
            f"1% of frames fail at {origin.get('waterfall_db')} dB, "
            f"about {origin['gap_to_bp_db']} dB from float BP"
        )
    return text
