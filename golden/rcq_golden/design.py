"""A design: all that decides a decoder's output bits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from .code import Code
from .errors import InputError

__all__ = ["LLR_BITS", "MAX_ITERATIONS", "Check", "Design", "Schedule", "Tables"]

Schedule = Literal["flooding", "layered"]
Check = Literal["min-sum", "offset-min-sum"]

LLR_BITS = 8
"""The width of a decoder's input: a signed byte."""
MAX_ITERATIONS = 255
"""The core's ports count iterations in a byte."""
MESSAGE_BITS = range(2, 7)
INTERNAL_BITS = range(6, 13)


def require_within(what: str, value: int, allowed: range) -> None:
    """Refuse a number that lies outside `allowed`."""
    if value not in allowed:
        raise InputError(f"{what} must be {allowed[0]} to {allowed[-1]}, not {value}")


@dataclass(frozen=True, eq=False)
class Tables:
    """The Q and R tables of magnitudes. Signs pass by unchanged.

    A magnitude's level is the number of `thresholds` that it reaches, and level i stands for
    `reconstruction[..., i]`. Leading axes, if any, are the iteration and the layer.
    """

    thresholds: NDArray[np.int32]
    reconstruction: NDArray[np.int32]

    def __post_init__(self) -> None:
        for name in ("thresholds", "reconstruction"):
            given = np.asarray(getattr(self, name))
            if given.dtype.kind not in "iu" or ((given < 0) | (given >= 2**15)).any():
                raise InputError(f"{name} must be whole numbers from 0 to {2**15 - 1}")
            table = given.astype(np.int32)
            table.flags.writeable = False
            object.__setattr__(self, name, table)
        *leading, levels = self.reconstruction.shape
        if self.thresholds.shape != (*leading, levels - 1):
            raise InputError(
                f"thresholds must have the shape {(*leading, levels - 1)}, one fewer than the "
                f"reconstruction values, not {self.thresholds.shape}"
            )
        if (self.thresholds < 1).any() or (np.diff(self.thresholds) < 0).any():
            raise InputError("the thresholds of a table must be at least 1 and never fall")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Tables)
            and np.array_equal(self.thresholds, other.thresholds)
            and np.array_equal(self.reconstruction, other.reconstruction)
        )

    def __hash__(self) -> int:
        return hash((self.thresholds.tobytes(), self.reconstruction.tobytes()))


@dataclass(frozen=True, kw_only=True)
class Design:
    """An RCQ decoder for one code. Make one with `design_decoder` or `load_design`.

    Parameters
    ----------
    code : Code
    schedule : str
        "flooding" or "layered".
    check : str
        The check node's rule: "min-sum", or "offset-min-sum", which is the same with tables that
        merely subtract an offset.
    layers : tuple of tuple of int
        The block rows of each layer, in decoding order. Flooding has one layer, of all rows.
    message_bits : int
        m, the width of a message on an edge, its sign included.
    internal_bits : int
        n^v, the width of a posterior.
    llr_step : float
        The LLR that an input of 1 stands for.
    internal_step : float
        The LLR that a posterior of 1 stands for.
    channel : Tables
        Q^ch, in input steps, and R^ch, in internal steps. An input of 0 bypasses both.
    messages : Tables
        Q^v and R^v for each iteration and layer, in internal steps.
    origin : mapping
        How the tables were made. It has no effect on decoding.
    """

    code: Code
    schedule: Schedule
    check: Check
    layers: tuple[tuple[int, ...], ...]
    message_bits: int
    internal_bits: int
    llr_step: float
    internal_step: float
    channel: Tables
    messages: Tables
    origin: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple(tuple(map(int, rows)) for rows in self.layers))
        object.__setattr__(self, "origin", MappingProxyType(dict(self.origin)))
        for name, kind in (("schedule", Schedule), ("check", Check)):
            if getattr(self, name) not in get_args(kind):
                choices = " or ".join(get_args(kind))
                raise InputError(f"{name} must be {choices}, not {getattr(self, name)!r}")
        require_within("message bits", self.message_bits, MESSAGE_BITS)
        require_within("internal bits", self.internal_bits, INTERNAL_BITS)
        if not all(0 < step < np.inf for step in (self.llr_step, self.internal_step)):
            raise InputError("llr_step and internal_step must be positive numbers")
        rows = sorted(row for layer in self.layers for row in layer)
        if rows != list(range(self.code.block_rows)) or not all(self.layers):
            raise InputError("the layers must hold each block row once, and none may be empty")
        if self.schedule == "flooding" and len(self.layers) != 1:
            raise InputError(f"flooding must have one layer, not {len(self.layers)}")
        self._check_tables()

    def _check_tables(self) -> None:
        shape = (len(self.layers), 2 ** (self.message_bits - 1))
        if self.messages.reconstruction.shape[1:] != shape:
            raise InputError(
                f"each iteration must have {shape[0]} R table(s) of {shape[1]} values, "
                f"not the shape {self.messages.reconstruction.shape[1:]}"
            )
        require_within("iterations", self.iterations, range(1, MAX_ITERATIONS + 1))
        if self.fixed_tables and any(
            (table != table[0, 0]).any()
            for table in (self.messages.thresholds, self.messages.reconstruction)
        ):
            raise InputError(f"{self.check} must have the same tables in every iteration and layer")
        if self.channel.reconstruction.ndim != 1:
            raise InputError("the channel must have one Q table and one R table")
        tables = (
            self.channel.reconstruction,
            self.messages.reconstruction,
            self.messages.thresholds,
        )
        largest = max(int(table.max()) for table in tables)
        if largest >= 2 ** (self.internal_bits - 1):
            raise InputError(f"a table holds {largest}, too much for {self.internal_bits} bits")

    def __getstate__(self) -> dict[str, Any]:
        # Worker processes receive designs by pickle, which cannot copy a mapping proxy.
        return {**self.__dict__, "origin": dict(self.origin)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, origin=MappingProxyType(state["origin"]))

    @cached_property
    def iterations(self) -> int:
        """The most iterations that the tables allow."""
        return len(self.messages.reconstruction)

    @property
    def fixed_tables(self) -> bool:
        """Whether one Q and one R serve every iteration and layer, so that they need no ROM."""
        return self.check == "offset-min-sum"

    @cached_property
    def shares_columns(self) -> bool:
        """Whether a bit's posterior is a sum of several updates from one layer."""
        columns = [
            [block.column for row in rows for block in self.code.rows[row]] for rows in self.layers
        ]
        return self.schedule == "flooding" or any(len(set(c)) < len(c) for c in columns)
