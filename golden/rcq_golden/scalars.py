"""NumPy's scalars as Python's own, which have `bit_length`, never overflow, and go into JSON."""

from typing import Any

import numpy as np

__all__ = ["make_plain"]


def make_plain(options: Any) -> None:
    """Convert the members of a frozen dataclass, from its `__post_init__`."""
    for name, value in vars(options).items():
        if isinstance(value, np.generic):
            object.__setattr__(options, name, value.item())
