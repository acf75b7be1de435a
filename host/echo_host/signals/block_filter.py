"""A recursive filter, forward and back, by matrix products: twice as fast as sample by sample.

A recursive filter cannot use a processor's vector units, as each sample waits for the one before. But its
output in a block of samples is a linear function of that block and of the filter's states at the block's
two ends, and those states are few. So the states are found first, and then all blocks at once.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import signal

from echo_shared.arrays import Complexes, Floats

BLOCK = 64
_NEGLIGIBLE = 1e-17
# Poles nearer to 1 or -1 make the states large and cancelling, and the products would lose digits.
_MIN_POLE_DISTANCE = 0.05


def poles(sections: Floats) -> Complexes:
    """The two of each second-order section, in one row."""
    middle = -sections[:, 4] / 2
    spread = np.sqrt(middle**2 - sections[:, 5] + 0j)
    return np.concatenate([middle + spread, middle - spread])


@dataclass(frozen=True, eq=False)
class BlockFilter:
    """What the two passes do to one block. Every matrix multiplies row vectors from the right.

    Attributes:
        steady: The state that a constant input of 1 leaves as it is.
        carries: What becomes of a state after 1, 2, 4 and so on silent blocks, until it has died away.
        to_states: A block's parts in the forward state at its end, and in the backward state at its start.
        turn: The part of the forward state at a block's start in the backward state there.
        last: From a block and its forward state to the forward pass's last sample.
        output: From a block and its two states to the result.
    """

    steady: Floats
    carries: list[Floats]
    to_states: Floats
    turn: Floats
    last: Floats
    output: Floats

    @classmethod
    def of(cls, sections: Floats, steady: Floats) -> Self | None:
        """The matrices are SciPy's answers to each unit sample and unit state. None if they would be inexact."""
        roots = poles(sections)
        if np.abs(roots).max() >= 1 or np.abs(roots[:, None] - [1, -1]).min() < _MIN_POLE_DISTANCE:
            return None
        units = np.eye(BLOCK + 2 * len(sections))
        initial = units[:, BLOCK:].reshape(len(units), -1, 2).transpose(1, 0, 2)
        forward, final = signal.sosfilt(sections, units[:, :BLOCK], zi=initial)
        to_state, carry = np.split(final.transpose(1, 0, 2).reshape(len(units), -1), [BLOCK])
        carries = []
        while np.abs(carry).max() > _NEGLIGIBLE:
            carries.append(carry)
            carry = carry @ carry
        # The backward pass is the same filter on the block in reverse.
        from_block, turn = np.split(forward @ to_state[::-1], [BLOCK])
        output = np.vstack([forward @ forward[:BLOCK][::-1, ::-1], forward[BLOCK:, ::-1]])
        return cls(steady.ravel(), carries, np.hstack([to_state, from_block]), turn, forward[:, -1], output)

    def run(self, rows: Floats) -> Floats:
        """Filter (rows, samples) of whole blocks. Each pass starts in the steady state of its first value."""
        size = len(self.steady)
        work = np.empty((len(rows), rows.shape[1] // BLOCK, BLOCK + 2 * size))
        blocks, forward, backward = work[..., :BLOCK], work[..., BLOCK:-size], work[..., -size:]
        blocks[:] = rows.reshape(blocks.shape)
        parts = blocks @ self.to_states
        forward[:] = self._states(rows[:, 0], parts[..., :size])
        last = work[:, -1, : BLOCK + size] @ self.last
        backward[:, ::-1] = self._states(last, (parts[..., size:] + forward @ self.turn)[:, ::-1])
        return np.asarray(work.reshape(-1, work.shape[2]) @ self.output).reshape(rows.shape)

    def _states(self, first: Floats, parts: Floats) -> Floats:
        """The state with which a pass enters each block, (rows, blocks, states), from each block's part in it.

        After step n, each state holds the parts of the 2^n blocks before it.
        """
        rows, count, size = parts.shape
        states = np.empty((count, rows, size))
        states[0] = first[:, None] * self.steady
        states[1:] = parts[:, :-1].transpose(1, 0, 2)
        flat = states.reshape(-1, size)
        for step, carry in enumerate(self.carries[: (count - 1).bit_length()]):
            shift = rows * 2**step
            flat[shift:] += flat[:-shift] @ carry
        return states.transpose(1, 0, 2)
