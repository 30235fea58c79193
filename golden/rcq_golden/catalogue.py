"""The standard codes, by name."""

from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from functools import cache, partial
from importlib.resources import files

from .code import Circulant, Code
from .errors import InputError

__all__ = ["code_names", "load_code"]

Family = dict[str, Callable[[], Code]]
"""A maker for each name, so that listing the catalogue builds no code."""


def code_names() -> list[str]:
    """The names that `load_code` accepts."""
    return list(_catalogue())


def load_code(name: str) -> Code:
    """The catalogue's code of this name, such as "wifi-1296-r12"."""
    key = name.strip().lower()
    if key in _catalogue():
        return _catalogue()[key]()
    near = get_close_matches(key, code_names(), n=3, cutoff=0.5)
    hint = f" Did you mean {' or '.join(near)}?" if near else ""
    raise InputError(f"there is no code named {name!r}.{hint} `rcq codes list` shows them all.")


@cache
def _catalogue() -> Family:
    return {name: make for family in (_wifi, _wimax) for name, make in family().items()}


def _wifi() -> Family:
    return {name: partial(_code, name, lifting, rows) for name, lifting, rows in _table("wifi")}


def _wimax() -> Family:
    return {
        (name := f"wimax-{24 * lifting}-{rate}"): partial(_wimax_code, name, lifting, rows)
        for lifting in range(24, 97, 4)
        for rate, _, rows in _table("wimax")
    }


def _wimax_code(name: str, lifting: int, rows: list[str]) -> Code:
    """The standard gives shifts for Z = 96, and scales them; but rate 2/3A's it wraps."""
    longest = _code(name, 96, rows)
    circulants = tuple(
        Circulant(row, column, shift % lifting if name.endswith("r23a") else shift * lifting // 96)
        for row, column, shift in longest.circulants
    )
    return replace(longest, lifting=lifting, circulants=circulants)


@cache
def _table(family: str) -> list[tuple[str, int, list[str]]]:
    """The name, lifting and block rows of each matrix in a file under tables/."""
    text = (files(__package__) / "tables" / f"{family}.txt").read_text(encoding="ascii")
    _comment, *paragraphs = text.split("\n\n")
    matrices = []
    for paragraph in paragraphs:
        heading, *rows = paragraph.splitlines()
        name, lifting = heading.split()
        matrices.append((name, int(lifting), rows))
    return matrices


def _code(name: str, lifting: int, rows: list[str]) -> Code:
    circulants = tuple(
        Circulant(row, *map(int, entry.split(":")))
        for row, entries in enumerate(rows)
        for entry in entries.split()
    )
    return Code(
        name=name,
        lifting=lifting,
        block_rows=len(rows),
        block_columns=1 + max(block.column for block in circulants),
        circulants=circulants,
    )
