"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

CodeName = Annotated[
    str, Argument(metavar="CODE", help="A name from `rcq codes list`, or a matrix file.")
]
CODES = Argument(
    metavar="CODE...",
    help="Names from `rcq codes list`, or matrix files. Several, or a family such as wifi, share "
    "one core.",
)
WhichCode = Annotated[
    str | None, Option(metavar="NAME", help="Which code of a set, by its name or its index.")
]
DesignFile = Annotated[Path, Argument(metavar="DESIGN", help="A file from `rcq design`.")]
OutputFolder = Annotated[
    Path, Option("--output", "-o", metavar="DIR", help="The folder to write to.")
]
OutputFile = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")]
Name = Annotated[
    str, Option("--name", metavar="NAME", help="The top module, and the start of each file's name.")
]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Plot = Annotated[
    Path | None, Option(metavar="FILE", help="Draw a plot in this .png, .svg or .pdf file.")
]
Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same result.")]
Schedule = Annotated[
    str | None,
    Option(metavar="NAME", help="layered, flooding, or for a design ring.  [default: layered]"),
]
Port = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Run on the board at this serial port. auto finds it, and sim simulates one.",
    ),
]
