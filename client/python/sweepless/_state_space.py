"""Models as plain A, B, C and D, for libraries that have no E and no delays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sweepless._results import ComplexArray, RealArray

# Each period of delay is a state, and the matrices are dense.
_MOST_PERIODS = 1000
# A delay this near to a whole number of periods differs from it only by rounding.
_PERIOD_ROUNDING = 1e-6


class StateSpace(NamedTuple):
    a: RealArray
    b: RealArray
    c: RealArray
    d: RealArray

    def at(self, points: ComplexArray) -> ComplexArray:
        """C (xI - A)^-1 B + D for each x."""
        identity = np.eye(len(self.a))
        return np.array([self.c @ np.linalg.solve(x * identity - self.a, self.b) + self.d
                         for x in points])


def without_e(system: StateSpace, e: RealArray) -> StateSpace:
    """The same response as C (xE - A)^-1 B + D. E may be singular."""
    a, b, c, d = system
    order = len(a)
    # In the basis of E's singular vectors, the states beyond its rank follow from the others.
    u, sigma, vt = np.linalg.svd(e)
    rank = int(np.sum(sigma > sigma[0] * order * np.finfo(float).eps))
    whole = np.block([[u.T @ a @ vt.T, u.T @ b], [c @ vt.T, d]])
    algebraic = slice(rank, order)
    if rank < order:
        pivot = whole[algebraic, algebraic]
        if np.linalg.svd(pivot, compute_uv=False)[-1] <= 1e-13 * np.linalg.norm(a, 2):
            raise ValueError("the model's response grows without bound with frequency, "
                             "which a StateSpace cannot hold")
        whole = whole - whole[:, algebraic] @ np.linalg.solve(pivot, whole[algebraic])
    top, bottom = whole[:rank] / sigma[:rank, None], whole[order:]
    return StateSpace(top[:, :rank], top[:, order:], bottom[:, :rank], bottom[:, order:])


def port_delays_s(total_delays_s: RealArray) -> tuple[RealArray, RealArray]:
    """Delays of the outputs and of the inputs that add up to each entry's, with many of them 0."""
    common_s = total_delays_s.min()
    if common_s < 0:
        raise ValueError(f"the model has a negative delay of {common_s:g} s, which no states can "
                         "stand for; pass ignore_delay=True to leave it out")
    outputs_s, inputs_s = total_delays_s.min(axis=1), total_delays_s.min(axis=0)
    if len(outputs_s) < len(inputs_s):
        return outputs_s, inputs_s - common_s
    return outputs_s - common_s, inputs_s


def pade_delay(delay_s: float, order: int) -> StateSpace:
    """The all-pass Pade approximant of exp(-x), with x = s delay_s.

    It is (1 - t) / (1 + t), where t is the continued fraction of tanh(x/2), cut after `order`
    terms: 1 / (2/x + 1 / (6/x + ...)). Written with a tridiagonal M that is
    1 - 2 v' (I/x + M)^-1 v, which unlike the polynomials is well scaled at any order.
    """
    if not delay_s:
        return _shift_register(0)
    scales = 1 / np.sqrt(4 * np.arange(order) + 2)
    v = scales[0] * np.eye(order, 1)
    m = np.outer(scales, scales) * (np.eye(order, k=1) - np.eye(order, k=-1)) + v @ v.T
    inverse = np.linalg.inv(m)
    return StateSpace(-inverse / delay_s, inverse @ v / delay_s, 2 * v.T @ inverse,
                      1 - 2 * v.T @ inverse @ v)


def sampled_delay(delay_s: float, period_s: float) -> StateSpace:
    """z^-n, for a delay of n whole periods."""
    periods = delay_s / period_s
    if abs(periods - round(periods)) > _PERIOD_ROUNDING or round(periods) > _MOST_PERIODS:
        raise ValueError(f"the model has a delay of {periods:.9g} sample periods, but only a whole "
                         f"number up to {_MOST_PERIODS} can become states; pass ignore_delay=True "
                         "to leave it out")
    return _shift_register(round(periods))


def with_port_filters(system: StateSpace, outputs: Sequence[StateSpace],
                      inputs: Sequence[StateSpace]) -> StateSpace:
    """`system`, with a filter behind each output and one before each input."""
    return _in_series(_in_series(_side_by_side(inputs), system), _side_by_side(outputs))


def _shift_register(length: int) -> StateSpace:
    whole = np.roll(np.eye(length + 1), 1, axis=0)
    return StateSpace(whole[:length, :length], whole[:length, length:], whole[length:, :length],
                      whole[length:, length:])


def _side_by_side(filters: Sequence[StateSpace]) -> StateSpace:
    def diagonal(blocks: Sequence[RealArray]) -> RealArray:
        return np.block([[row if i == j else np.zeros((row.shape[0], column.shape[1]))
                          for j, column in enumerate(blocks)] for i, row in enumerate(blocks)])

    return StateSpace(*map(diagonal, zip(*filters)))


def _in_series(first: StateSpace, second: StateSpace) -> StateSpace:
    return StateSpace(
        np.block([[first.a, np.zeros((len(first.a), len(second.a)))],
                  [second.b @ first.c, second.a]]),
        np.vstack([first.b, second.b @ first.d]), np.hstack([second.d @ first.c, second.c]),
        second.d @ first.d)
