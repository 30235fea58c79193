"""Writing gateware as plain Verilog."""

import os
import re
import tempfile
from dataclasses import fields, replace
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib import wiring

from rcq_golden.design_set import AnyDesign
from rcq_golden.errors import InputError, ToolError
from rcq_golden.files import write_atomically
from rcq_golden.plan import DEFAULT_ARCHITECTURE, Architecture, Plan
from rcq_golden.progress import Progress, quiet
from rcq_golden.ranges import ranges_text

from .decoder import Decoder
from .hierarchy import modules_of
from .yowasp import run_tool

__all__ = ["TOP", "decoder_verilog", "generate", "stated_options", "to_verilog"]

TOP = "rcq_decoder"

# Amaranth's own recipe leaves `always @*` blocks and memory read registers that start as X.
# It also names a wire for each field of every lane and pipeline stage, which slows simulators down.
_SCRIPT = """
read_rtlil design.il
proc -norom
{flatten}
pmuxtree
memory_collect
setundef -zero -params -init
rename -hide w:*]* w:*_[0-9].* w:*_[0-9][0-9].* w:*$*
opt_clean
opt_expr -keepdc
opt_merge
opt_dff
opt_clean
attrmap -remove src -remove amaranth.hierarchy -remove amaranth.decoding -remove full_case
attrmap -remove hdlname
attrmap -modattr -remove src -remove generator -remove top -remove amaranth.hierarchy
write_verilog design.v
"""
# What is no component, such as a FIFO, goes into the module around it.
_FLATTEN = """
setattr -mod -unset top
setattr -mod -set keep_hierarchy 1 * *.* %d
flatten -noscopeinfo
delete *.*
setattr -mod -unset keep_hierarchy
"""

_WAIVED = """\
// Lint waivers. Synthesis is not affected by what they cover.
/* verilator lint_save */
/* verilator lint_off WIDTH */         // Operands are extended by Verilog's own rules.
/* verilator lint_off UNUSED */        // Fields have names for waveforms, whether read or not.
/* verilator lint_off DECLFILENAME */  // One file holds every module.

{}/* verilator lint_restore */
"""


def _written_by_yosys(text: str, flatten: str = "", progress: Progress = quiet) -> str:
    with tempfile.TemporaryDirectory(prefix="rcq-") as folder:
        directory = Path(folder)
        (directory / "design.il").write_text(text)
        (directory / "script.ys").write_text(_SCRIPT.format(flatten=flatten))
        log = run_tool("yosys", ["-q", "script.ys"], directory, progress=progress)
        if not (directory / "design.v").exists():
            raise ToolError(f"Yosys wrote no Verilog:\n{log}")
        return _WAIVED.format((directory / "design.v").read_text())


def to_verilog(component: wiring.Component, name: str, *, progress: Progress = quiet) -> str:
    """Any component as Verilog-2005 with the top module `name`, and the ports `clk` and `rst`."""
    progress("Writing Verilog", None)
    text = rtlil.convert(component, name=name, emit_src=False)
    # Dots in the names of submodules would need escaping in Verilog.
    text = re.sub(rf"\\{name}(\.\w+)+", lambda match: match[0].replace(".", "_"), text)
    return _written_by_yosys(text, progress=progress)


def decoder_verilog(
    design: AnyDesign, architecture: Architecture, name: str = TOP, *, progress: Progress = quiet
) -> str:
    """The decoder's file: a header, and modules whose names all begin with `name`."""
    cure = f"Choose a name such as {TOP} or ldpc_rx."
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,47}", name):
        raise InputError(
            "the name must be a letter and then up to 47 letters or digits, with single "
            f"underscores between any, not {name!r}. {cure}"
        )
    if re.fullmatch(r"clk|rst|[sm]_axis_t\w+", name):
        raise InputError(f"the name {name} is like that of a port. {cure}")
    progress("Writing Verilog", None)
    decoder = Decoder(design, architecture)
    text = _written_by_yosys("".join(modules_of(decoder, name).values()), _FLATTEN, progress)
    if f"module {name}(" not in text:  # Yosys has escaped it.
        raise InputError(f"the name {name} is a keyword of Verilog. {cure}")
    return _header(decoder._plan, name) + text


def _header(plan: Plan, name: str) -> str:
    design = plan.design
    several = len(plan.codes) > 1
    codes = []
    for index, code in enumerate(each.design.code for each in plan.codes):
        # Escaping keeps a code's name on its line, inside the comment.
        codes.append(
            f"// {f'Code {index}:' if several else 'Code:':8} {code.name!a}, n = {code.n}\n"
        )
        for bits, llr in (
            (code.punctured, "0 for the punctured"),
            (code.shortened, "127 for the shortened"),
        ):
            if bits:
                codes.append(f"//          send {llr} bits: {ranges_text(bits)}\n")
    outputs = "bit(s), the first lowest"
    if plan.soft_output:
        outputs = (
            f"posterior(s), the first lowest: {plan.output_bits} bits each, signed, "
            f"in steps of {design.internal_step}"
        )
    beats = f"n / {plan.bus_width}" if several else plan.beats
    return f"""\
// An RCQ LDPC decoder, generated by rcq-hw.
//
{"".join(codes)}// Design:  {design.schedule} {design.check}, {design.message_bits}-bit messages, \
{design.internal_bits}-bit posteriors, {design.iterations} iterations
// Options: {plan.options}{f" --name {name}" * (name != TOP)}
//
// A frame is {beats} beats each way. rst is synchronous and active high.
// s_axis_tdata  {plan.bus_width} LLR(s), the first lowest: signed bytes in steps of \
{design.llr_step}; positive means bit 0
// s_axis_tuser  [7:0] iteration limit (0: the design's), [15:8] code index
// m_axis_tdata  {plan.bus_width} {outputs}
// m_axis_tuser  [7:0] iterations, [8] converged, [9] framing error, [10] bad code index

"""


def stated_options(verilog: str, path: str, given: Architecture) -> tuple[str, Architecture]:
    """The top module of a generated file, and its architecture, which must agree with `given`."""
    line = re.search(r"^// Options:(.*)", verilog, re.MULTILINE)
    options = line[1] if line else ""
    named = re.search(r"--name (\w+)", options, re.ASCII)
    top = named[1] if named else TOP
    if not re.search(rf"^[ \t]*module\s+{top}\b", verilog, re.MULTILINE):
        raise InputError(f"{path} has no module {top}; name a file that `rcq generate` wrote")
    soft_output = "--soft-output" in options
    if line and given.soft_output and not soft_output:
        raise InputError(f"{path} was generated without --soft-output; leave that option out")
    given = replace(given, soft_output=soft_output or given.soft_output)
    stated = dict(re.findall(r"--([a-z-]+) (\d{1,9})\b", options))
    for field in fields(Architecture):
        option, value = field.name.replace("_", "-"), getattr(given, field.name)
        if option not in stated:
            continue
        if value not in (None, int(stated[option])):
            raise InputError(
                f"{path} was generated with --{option} {stated[option]}, not {value}; "
                "leave that option out"
            )
        given = replace(given, **{field.name: int(stated[option])})  # type: ignore[arg-type]
    return top, given


def generate(
    design: AnyDesign,
    directory: str | os.PathLike[str],
    architecture: Architecture = DEFAULT_ARCHITECTURE,
    *,
    name: str = TOP,
    progress: Progress = quiet,
) -> Path:
    """Write the decoder as one self-contained file, `name`.v, and return its path."""
    text = decoder_verilog(design, architecture, name, progress=progress)
    path = Path(directory) / f"{name}.v"
    write_atomically(path, text)
    return path
