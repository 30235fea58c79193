"""Registers and delays."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce

from amaranth import Cat, Module, Shape, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data

__all__ = ["Taps", "lanes", "pulses", "register", "register_lanes", "tree"]


def register(m: Module, value: Value | data.View, name: str) -> Signal | data.View:
    """`value` one cycle later. Datapath registers have no reset: control decides what counts."""
    later = Signal(value.shape(), name=name, reset_less=True)
    m.d.sync += later.eq(value)
    return later


def lanes(values: Iterable[Value], shape: ShapeLike) -> data.View:
    """One value for each lane, side by side, each cut or extended to `shape`."""
    fitted = [_fit(value, Shape.cast(shape).width) for value in values]
    return data.View(data.ArrayLayout(shape, len(fitted)), Cat(fitted))


def register_lanes(
    m: Module, values: Iterable[Value], shape: ShapeLike, name: str, *, init: int = 0
) -> data.View:
    """`lanes(values, shape)`, one cycle later. Each lane starts as the bits of `init`."""
    now = lanes(values, shape)
    each = Shape.cast(shape).width
    start = sum(init << each * lane for lane in range(len(now)))
    later = Signal(each * len(now), name=name, init=start, reset_less=True)
    m.d.sync += later.eq(now)
    return now.shape()(later)


def _fit(value: Value, width: int) -> Value:
    filler = value[-1] if value.shape().signed else 0
    return Cat(value, *[filler] * (width - len(value)))[:width]


class Taps:
    """The past of a signal: `taps[k]` is its value k cycles ago. Registers are made on demand."""

    def __init__(self, m: Module, value: Value | data.View, name: str) -> None:
        self._m = m
        self._name = name
        self._past = [value]

    def __getitem__(self, cycles: int) -> Value | data.View:
        assert cycles >= 0
        while len(self._past) <= cycles:
            name = f"{self._name}_{len(self._past)}"
            self._past.append(register(self._m, self._past[-1], name))
        return self._past[cycles]


def pulses(m: Module, pulse: Value, cycles: int, name: str) -> list[Value]:
    """A control bit now, and up to so many cycles ago. Unlike with `Taps`, a reset clears them."""
    past = Signal(cycles, name=f"{name}_past")
    m.d.sync += past.eq(Cat(pulse, past))
    return [pulse, *past]


def tree(
    m: Module,
    values: Sequence[Value],
    join: Callable[[Value, Value], Value],
    stages: int,
    name: str,
) -> Value:
    """All the values joined into one, so many cycles later. Each cycle joins whole LUT4s' worth."""
    for left in range(stages, 0, -1):
        size = len(values) if left == 1 else max(4, round(len(values) ** (1 / left)) // 4 * 4)
        groups = [reduce(join, values[at : at + size]) for at in range(0, len(values), size)]
        joined = register(m, Cat(groups), f"{name}_{stages - left}")
        values = [joined.word_select(at, len(groups[0])) for at in range(len(groups))]
    return values[0]
