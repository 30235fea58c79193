"""The bit-exact ring decoder. This file and `nodes` are the specification of its gateware.

An iteration has Z steps. In step s every layer works on one check, its row (start + s) mod Z:

    r'_cv = R^v(F^c(Q^v(L_w − r_cw) for the other variable nodes w of c))

The change r'_cv − r_cv lands `lag` steps later, before that step reads:

    L_v ← sat(L_v + Σ the changes that land on v)

So a read may be stale, but no update is lost. With a lag of 1, and no two layers on one variable
node at once, this is the layered schedule in another order of checks.

A step is *calm* if its checks hold and no decision changes. Z calm steps in a row prove a codeword.
The hardware needs `NOTICE` steps to act on what it sees, and a frame can leave only when no change
is under way. So a frame stops in two stages, and in between it *rests*: it updates nothing.

    step Z − lag − 2 NOTICE   If the Z steps before were calm, the frame will rest,
    step Z − lag − NOTICE     from here to the end of the iteration.
    step Z − NOTICE           If it has stayed calm, this iteration is its last.

In the iteration of its limit, any frame rests from step Z − lag.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from .design import NOTICE, Design
from .nodes import Integers, channel_values, min_sum, quantize, reconstruct, saturate

__all__ = ["RingDecoder"]


class RingDecoder:
    """The state of some frames in the ring decoder, one step or one iteration at a time.

    Members
    -------
    settled : the frames that have proved a codeword, and stop after the iteration just run.
    """

    def __init__(self, design: Design, inputs: Integers, limit: int) -> None:
        assert design.ring is not None
        self.design, self._lag, self._limit = design, design.ring.lag, limit
        self.iteration = self._step = 0
        self.posteriors = channel_values(inputs, design.channel)
        # For each layer, the variable nodes of the check of each step, and r_cv laid out alike.
        self._variables = [
            np.roll(design.code.checks[row], -start, axis=1)
            for (row,), start in zip(design.layers, design.ring.starts, strict=True)
        ]
        self._answers = [np.zeros_like(self.posteriors[:, each]) for each in self._variables]
        self._under_way: deque[tuple[NDArray[np.intp], Integers]] = deque()
        self._calm = self._will_rest = self.settled = np.zeros(len(inputs), bool)

    def iterate(self) -> None:
        """Run one iteration."""
        for _ in range(self.design.code.lifting):
            self.step()

    def step(self) -> None:
        """Run one step."""
        left = self.design.code.lifting - self._step
        if left == self._lag + 2 * NOTICE:
            self._will_rest, self._calm = self._calm, np.ones_like(self._calm)
        if left == NOTICE:
            self.settled = self._will_rest & self._calm
        at_limit = self.iteration + 1 == self._limit
        resting = self._will_rest & (left <= self._lag + NOTICE) | (at_limit and left <= self._lag)
        if len(self._under_way) == self._lag:
            self._land(*self._under_way.popleft())
        changes = [self._check(layer, resting) for layer in range(len(self._variables))]
        variables = [each[:, self._step] for each in self._variables]
        self._under_way.append((np.concatenate(variables), np.concatenate(changes, axis=1)))
        self.iteration += left == 1
        self._step = 0 if left == 1 else self._step + 1

    def _land(self, variables: NDArray[np.intp], changes: Integers) -> None:
        before = self.posteriors[:, variables]
        np.add.at(self.posteriors.T, variables, changes.T)
        after = saturate(self.posteriors[:, variables], self.design.internal_bits)
        self.posteriors[:, variables] = after
        self._calm = self._calm & ((before < 0) == (after < 0)).all(axis=1)

    def _check(self, layer: int, resting: NDArray[np.bool_]) -> Integers:
        """Work on a layer's check of this step, and return the change for each of its edges."""
        design, table = self.design, (self.iteration, layer)
        posteriors = self.posteriors[:, self._variables[layer][:, self._step]]
        self._calm = self._calm & ((posteriors < 0).sum(axis=1) % 2 == 0)
        answers = self._answers[layer][..., self._step]
        to_check = quantize(posteriors - answers, design.messages.thresholds[table])
        to_variables = min_sum(to_check[..., np.newaxis], design.message_bits)[..., 0]
        changes = reconstruct(to_variables, design.messages.reconstruction[table]) - answers
        changes[resting] = 0
        answers += changes
        return changes

    @property
    def bits(self) -> NDArray[np.uint8]:
        """The hard decisions. A posterior of 0 counts as bit 0."""
        return (self.posteriors < 0).astype(np.uint8)

    def keep(self, frames: NDArray[np.bool_]) -> None:
        """Go on with the marked frames only."""
        self.posteriors, self.settled = self.posteriors[frames], self.settled[frames]
        self._calm, self._will_rest = self._calm[frames], self._will_rest[frames]
        self._answers = [answers[frames] for answers in self._answers]
        self._under_way = deque((where, changes[frames]) for where, changes in self._under_way)
