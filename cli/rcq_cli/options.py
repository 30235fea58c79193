"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DEFAULT_BOARD = "ulx3s-85f"

CodeName = Annotated[str, Argument(metavar="CODE", help="A name from `rcq codes list`.")]
DesignFile = Annotated[Path, Argument(metavar="DESIGN", help="A file from `rcq design`.")]
OutputFolder = Annotated[
    Path, Option("--output", "-o", metavar="DIR", help="The folder to write to.")
]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Plot = Annotated[
    Path | None, Option(metavar="FILE", help="Draw a plot in this .png, .svg or .pdf file.")
]
Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same result.")]

Preset = Annotated[
    str | None,
    Option(metavar="NAME", help="paper: ms-RCQ (4,4,10), flooding, 50 iterations."),
]
Schedule = Annotated[
    str | None, Option(metavar="NAME", help="layered or flooding.  [default: layered]")
]
Check = Annotated[
    str | None, Option(metavar="NAME", help="min-sum, bp or offset-min-sum.  [default: min-sum]")
]
MessageBits = Annotated[
    int | None, Option(metavar="N", help="The width of a message, 2 to 6.  [default: 4]")
]
InternalBits = Annotated[
    int | None, Option(metavar="N", help="The width of a posterior, 6 to 12.  [default: 8]")
]
CheckBits = Annotated[
    int | None, Option(metavar="N", help="The width of bp's check sums, 6 to 12.  [default: 10]")
]
Quantizer = Annotated[
    str | None, Option(metavar="NAME", help="hdq, dp, sib or greedy.  [default: hdq]")
]
Iterations = Annotated[
    int | None, Option(metavar="N", help="The most iterations, 1 to 255.  [default: 16]")
]
DesignEbN0 = Annotated[
    float | None,
    Option(metavar="DB", help="The Eb/N0 to fit the tables to.  [default: chosen for you]"),
]

Lanes = Annotated[
    int | None, Option(metavar="N", help="Checks processed side by side.  [default: Z]")
]
BusWidth = Annotated[
    int | None,
    Option(metavar="N", help="LLRs in a beat, a divisor of Z.  [default: enough to keep up]"),
]
FramesInFlight = Annotated[
    int | None,
    Option(metavar="N", help="Frames that share the datapath, 1 to 8.  [default: enough]"),
]
Cores = Annotated[
    int | None, Option(metavar="N", help="Cores behind the one pair of ports.  [default: 1]")
]
Clock = Annotated[
    float | None, Option(metavar="MHZ", help="The core's clock.  [default: the board's]")
]
Board = Annotated[str, Option(metavar="NAME", help="The board to build for.")]
