"""Parity-check matrices in files. The content tells the form, never the name."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .alist import alist_text, looks_like_alist, read_alist, read_lists
from .array_files import choose, read_array
from .code import Code, require_size
from .design import require_choice
from .errors import InputError, InputWarning
from .files import write_atomically
from .number_table import Table, read_table
from .qc_file import from_base_matrix, looks_like_qc, may_be_narrow_qc, qc_text, read_qc
from .reading import FilePath, about, numeric_text, printable, read_bytes
from .structure import Ones, from_ones, from_shifts

__all__ = ["read_matrix", "write_matrix"]

FORMS = ("alist", "qc", "base", "dense", "pairs", "lists")
MAX_MATRIX_BYTES = 2**28

_SEPARATOR = r"""[ \t,;|"']"""
_MARKET = re.compile(r"^\W*MatrixMarket\b(.*)", re.I | re.M)
_OCTAVE = re.compile(rf"^\W*[#%]{_SEPARATOR}*name:{_SEPARATOR}*(\w+).*", re.M)
_KEY = re.compile(r"^\W*(nct?|mct?|nnz|puncture|shorten)\b[^:\n]*:(.*)", re.M)


def read_matrix(
    path: FilePath,
    *,
    lifting: int | None = None,
    variable: str | None = None,
    form: str | None = None,
    transpose: bool = False,
) -> Code:
    """The code in a file, named after it. `load_code` explains the options."""
    if form is not None:
        require_choice("the form", form, FORMS)
    data = read_bytes(path, MAX_MATRIX_BYTES)
    with about(path):
        array = read_array(data, variable, matrix=True)
        if array is not None:
            code = _from_array(array, lifting, form)
        elif (text := numeric_text(data)) is not None:
            code = _from_text(text, lifting, variable, form)
        else:
            raise InputError("it is not text, .npy, .npz or .mat. Save it as one of those.")
        if transpose:
            row, column, shift = code.blocks.T
            blocks = np.column_stack([column, row, -shift % code.lifting])
            code = from_shifts(blocks, (code.block_columns, code.block_rows), code.lifting)
        elif code.m > code.n:
            warnings.warn(
                f"{path} has more checks than bits. If its rows are bits, add --transpose.",
                InputWarning,
                stacklevel=2,
            )
    return replace(code, name=printable(Path(path).name), circulants=code.blocks)


def write_matrix(code: Code, path: FilePath, form: str | None = None) -> None:
    """Write an "alist" or a "qc" file; by default the latter only if `path` ends in .qc."""
    form = form or ("qc" if Path(path).suffix.lower() == ".qc" else "alist")
    require_choice("the format", form, ("alist", "qc"))
    write_atomically(path, qc_text(code) if form == "qc" else alist_text(code))
    columns = {bit // code.lifting for bit in code.punctured if form == "qc"}
    if code.shortened or len(code.punctured) != len(columns) * code.lifting:
        warnings.warn(
            f"{path} cannot say which bits are not sent. Add --puncture or --shorten to read it.",
            InputWarning,
            stacklevel=2,
        )


def _from_array(array: Any, lifting: int | None, form: str | None) -> Code:
    if array.ndim != 2 or not all(array.shape):
        raise InputError(f"it holds an array of shape {array.shape}. Save a matrix.")
    if hasattr(array, "tocoo"):
        sparse = array.tocoo()
        return from_ones(_entries(sparse.shape, sparse.row, sparse.col, sparse.data), lifting)
    if array.dtype.kind == "f" and not ((array == np.rint(array)) & (abs(array) < 2**31)).all():
        raise InputError("it holds numbers that are not whole. Save a matrix of bits or shifts.")
    narrow = array.dtype.itemsize == 1 and 0 <= array.min() <= array.max() <= 1
    return _from_table(Table.of(array if narrow else array.astype(np.int64)), lifting, form)


def _entries(shape: tuple[int, ...], rows: Any, columns: Any, values: Any) -> Ones:
    """The ones among the entries of a sparse matrix."""
    if len(others := values[(values != 0) & (values != 1)]):
        raise InputError(
            f"it holds a {others[0]:g}, so it is a non-binary matrix. Only binary codes can be "
            "decoded. A base matrix must be saved in full, with -1 for a zero block."
        )
    return Ones(shape[0], shape[1], rows[values != 0], columns[values != 0])


def _from_text(text: str, lifting: int | None, variable: str | None, form: str | None) -> Code:
    if heading := _MARKET.search(text):
        return _matrix_market(heading[1].lower(), read_table(text), lifting)
    if _OCTAVE.search(text) and re.search(r"[#%]\W*type:", text):
        return _octave(text, lifting, variable, form)
    if variable is not None:
        raise InputError("it holds one matrix, with no name. Leave --variable out.")
    keys = {key: re.findall(r"\d{1,18}", value) for key, value in _KEY.findall(text)}
    if keys.get("nc") and keys.get("mc"):
        return _keyed_pairs(keys, _KEY.sub("", text), lifting)
    return _from_table(read_table(text), lifting, form)


def _counted(table: Table, count: int, width: int | None) -> Any:
    """The rows of a table whose heading has said how many there are."""
    if len(table) != count:
        raise InputError(f"it promises {count} entries, but has {len(table)}. Is it complete?")
    return table.rectangle(width)


def _coordinates(shape: tuple[int, ...], entries: Any, base: int) -> Ones:
    if entries.shape[1] not in (2, 3):
        raise InputError("each entry must be a row, a column and perhaps a value")
    values = entries[:, 2] if entries.shape[1] == 3 else np.ones(len(entries))
    return _entries(shape, entries[:, 0] - base, entries[:, 1] - base, values)


def _matrix_market(kind: str, table: Table, lifting: int | None) -> Code:
    if "general" not in kind or "complex" in kind:
        raise InputError("only general, real Matrix Market files are read. Save it as such.")
    if table.lengths[0] != (2 if "array" in kind else 3):
        raise InputError(f"line {table.lines[0]} must give the matrix's size")
    m, n, *count = table.row(0)
    require_size(n, m, *count)
    if count:
        return from_ones(_coordinates((m, n), _counted(table.rows(1), count[0], None), 1), lifting)
    return _from_array(_counted(table.rows(1), abs(m * n), 1).reshape(abs(n), -1).T, lifting, None)


def _octave(text: str, lifting: int | None, variable: str | None, form: str | None) -> Code:
    def stated(key: str, section: str) -> int:
        found = re.search(rf"[#%]\W*{key}:\W*(\d{{1,18}})", section)
        return int(found[1]) if found else 0

    marks = list(_OCTAVE.finditer(text))
    sections = {}
    for mark, following in zip(marks, [*marks[1:], None], strict=True):
        section = text[mark.end() : following.start() if following else None]
        if (
            stated("ndims", section) == 2
            or min(stated("rows", section), stated("columns", section)) > 1
        ):
            sections[mark[1]] = mark.end(), section
    start, section = choose(sections, variable)
    table = read_table("\n" * text.count("\n", 0, start) + section)
    if stated("ndims", section):  # Integer and logical matrices go down the columns.
        return _matrix_market("array general", table, lifting)
    m, n, count = (stated(key, section) for key in ("rows", "columns", "nnz"))
    require_size(n, m, count)
    if count:
        return from_ones(_coordinates((m, n), _counted(table, count, 3), 1), lifting)
    return _from_array(_counted(table, m, n), lifting, form)


def _keyed_pairs(keys: dict[str, list[str]], text: str, lifting: int | None) -> Code:
    """libldpc's form: lines such as `nc: 1152`, then a row and a column a line, from 0."""
    numbers = {key: tuple(map(int, values)) for key, values in keys.items()}
    m, n = numbers["mc"][0], numbers["nc"][0]
    require_size(n, m, *numbers.get("nnz", ())[:1])
    table = read_table(text)
    entries = _counted(table, (numbers.get("nnz") or [len(table)])[0], None)
    code = from_ones(_coordinates((m, n), entries, 0), lifting)
    return replace(
        code, punctured=numbers.get("puncture", ()), shortened=numbers.get("shorten", ())
    )


def _from_table(table: Table, lifting: int | None, form: str | None) -> Code:
    if form == "alist" or (form is None and looks_like_alist(table)):
        return from_ones(read_alist(table), lifting)
    if form == "qc" or (form in (None, "base") and looks_like_qc(table)):
        return read_qc(table, lifting)
    if form is None and lifting is None and may_be_narrow_qc(table):
        raise InputError(
            "its first line may give the sizes of a .qc file, or be a row like the rest. "
            "Say which with --form qc, or with --form base or lists."
        )
    if form is None and "shift" in table.heading.lower() and table.even and table.lengths[0] == 3:
        if lifting is None:
            raise InputError("it lists circulants, but not their size. Give that with --lifting Z.")
        blocks = table.rectangle()
        return from_shifts(blocks, tuple((blocks.max(axis=0)[:2] + 1).tolist()), lifting)
    if form not in ("pairs", "lists"):
        table = _without_labels(table)
    form = form or _form_of(table, lifting)
    if form == "lists":
        return from_ones(read_lists(table), lifting)
    if form == "pairs":
        return from_ones(_pairs(table), lifting)
    numbers = table.rectangle()
    if form == "base":
        return from_base_matrix(numbers, lifting)
    require_size(numbers.shape[1], len(numbers), int(np.count_nonzero(numbers)))
    rows, columns = np.nonzero(numbers)
    return from_ones(_entries(numbers.shape, rows, columns, numbers[rows, columns]), lifting)


def _without_labels(table: Table) -> Table:
    """Drop a first line that gives the size or numbers the columns, and the numbers of the rows."""
    body = table.rows(1)
    if not body.even or body.lengths[0] < 4:
        return table
    first, (count, width) = table.row(0), (len(body), int(body.lengths[0]))
    if len(first) == 2 and (body.values.min() < 0 or body.values.max() <= 1):
        require_size(max(first), min(first))
        if sorted(first) != sorted([count, width]):
            raise InputError(
                f"line {table.lines[0]} promises {first[0]} × {first[1]} entries, but "
                f"{count} × {width} follow. Is it complete?"
            )
        return body
    numbers = body.rectangle()
    counts_up = first[0] in (0, 1) and first == list(range(first[0], first[0] + len(first)))
    if len(first) == width - 1 and counts_up and (np.diff(numbers[:, 0]) == 1).all():
        return replace(Table.of(numbers[:, 1:]), lines=body.lines)
    return body if counts_up and len(first) == width and numbers.max() <= 1 else table


def _form_of(table: Table, lifting: int | None) -> str:
    """What a table with no heading of its own must be."""
    values = table.values
    if values.min() >= 0 and values.max() <= 1:
        return "dense" if lifting is None else "base"
    body = table.rows(1)
    if body.even and (
        body.lengths[0] == 2 or (body.lengths[0] == 3 and (body.values[2::3] == 1).all())
    ):
        return "pairs"
    if lifting is not None and (table.even or values.min() < 0):
        return "base"
    if values.min() >= 0 and (values <= 1).mean() > 0.9:
        stray = int(np.argmax(values > 1))
        raise InputError(
            f"line {table.line_of(stray)} holds a {values[stray]} among bits. Only binary matrices "
            "can be decoded. If these are shifts, give the size of a circulant with --lifting Z."
        )
    # Lists of indices use nearly every index, none twice on a line, and are padded only at the end.
    ones = read_lists(table)
    keys = ones.rows.astype(np.int64) * ones.n + ones.columns
    inner_gap = (
        (values[:-1] < 0) & (values[1:] >= 0) & ~np.isin(np.arange(1, len(values)), table.starts)
    ).any()
    used = len(np.unique(values[values > 0])) >= 0.95 * values.max()
    if inner_gap or not used or len(np.unique(keys)) < len(keys) or len(keys) < 1.5 * ones.n:
        if table.even or values.min() < 0:
            return "base"
        raise InputError(
            "its rows are of unequal length, and are neither an alist nor lists of indices. "
            "Check that it is complete, or say what it is with --form."
        )
    return "lists"


def _pairs(table: Table) -> Ones:
    """A row and a column a line, perhaps after the size. They count from 1 unless one is 0."""
    first, entries = table.row(0), table.rows(1).rectangle()
    if entries.shape[1] < 2:
        raise InputError("each entry must be a row, a column and perhaps a value")
    base = int(min(entries[:, :2].min(), *first[:2]) > 0)
    shape = tuple((entries[:, :2].max(axis=0) + 1 - base).tolist())
    covers = len(first) > 1 and first[0] >= shape[0] and first[1] >= shape[1]
    if covers:
        require_size(first[1], first[0])
    if len(first) == 3 and first[2] != 1:
        require_size(first[1], first[0], first[2])
        return _coordinates(tuple(first), _counted(table.rows(1), first[2], None), base)
    if covers and (len(first) != entries.shape[1] or not base):
        return _coordinates(tuple(first), entries, base)
    if covers:
        raise InputError(
            f"line {table.lines[0]} may be the matrix's size, or a one. If it is the size, add the "
            "count of ones to it; if it is a one, move it down."
        )
    entries = table.rectangle()
    return _coordinates(
        tuple((entries[:, :2].max(axis=0) + 1 - base).tolist()), entries, base
    ).wide()
