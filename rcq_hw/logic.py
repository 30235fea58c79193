"""Small combinational functions, each written in the form that maps to the fewest LUTs."""

from collections.abc import Sequence

from amaranth import Cat, Const, Mux, Value

__all__ = ["add", "at_least", "select"]


def select(index: Value, choices: Sequence[Value]) -> Value:
    """`choices[index]`, for a power of two of choices."""
    if len(choices) == 1:
        return choices[0]
    half = len(choices) // 2
    return Mux(index[-1], select(index[:-1], choices[half:]), select(index[:-1], choices[:half]))


def at_least(a: Value, b: Value) -> Value:
    """`a >= b`, for unsigned values."""
    return a >= b


def add(a: Value, b: Value, carry: Value) -> Value:
    """`a + b + carry` for signed values, on one carry chain."""
    return (Cat(Const(1, 1), a).as_signed() + Cat(carry, b).as_signed())[1:].as_signed()
