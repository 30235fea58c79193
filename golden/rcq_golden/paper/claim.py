"""One line of the closing table."""

from typing import Literal, NamedTuple

__all__ = ["Claim", "judge"]

Verdict = Literal["agrees", "differs", "undecided", ""]


class Claim(NamedTuple):
    """What the paper says, beside what we find. An exact figure has no interval."""

    subject: str
    paper: str
    ours: str
    interval: str
    verdict: Verdict


def judge(low: float, high: float, least: float, most: float) -> Verdict:
    """Whether our interval lies inside the range that the paper's words allow, or outside it."""
    if least <= low and high <= most:
        return "agrees"
    return "differs" if high < least or low > most else "undecided"
