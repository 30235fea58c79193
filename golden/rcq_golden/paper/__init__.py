"""The paper's results, made again."""

from .report import reproduce

__all__ = ["reproduce"]
