"""One step of the Volume algorithm of Barahona and Anbil (2000), which maximises a concave dual function.

It is a subgradient method that steps from the best point so far along a running mean of the subgradients, and so
zigzags far less than the plain method. Every point gives a true bound, so it may stop at any time.
"""

from typing import NamedTuple

import numpy as np

from raycover.jit import lean_kernel

CONTROL = np.dtype(
    [
        ("value", np.float64),  # at the best point
        ("step_size", np.float64),  # as a share of the distance to the target value
        ("mix", np.float64),  # the weight that the last subgradient got in the mean; 0 if there is no mean yet
        ("misses", np.int64),  # steps since the value rose or the step size fell
        ("patience", np.int64),  # the misses after which the step size falls
    ]
)


class VolumeState(NamedTuple):
    point: np.ndarray  # the best so far, between 0 and `high`
    direction: np.ndarray  # the running mean
    trial: np.ndarray  # the point to evaluate next
    subgradient: np.ndarray  # at `trial`: the caller writes it
    high: np.ndarray
    scale: np.ndarray  # each coordinate's unit
    control: np.ndarray  # one CONTROL


@lean_kernel
def volume_step(state: VolumeState, value: float, target: float) -> None:
    """Take in the `value` at `trial`, and make the next trial. `target` is a value that the dual cannot pass."""
    point, direction, trial, subgradient, high, scale, _ = state
    control = state.control[0]
    agreement = along = change = 0.0
    for at in range(len(point)):
        turn = subgradient[at] - direction[at]
        pull = turn * scale[at] if point[at] > 0 or direction[at] > 0 else 0.0
        agreement += subgradient[at] * (trial[at] - point[at])
        along += pull * direction[at]
        change += pull * turn
    most = 1.5 / (control.patience + 1)
    shortest = -along / change if change > 0 else most  # the mix that makes the mean shortest
    mix = min(most, max(most / 10, shortest)) if control.mix else 1.0
    improved = value > control.value
    if improved:
        if agreement >= 0 and control.value > -np.inf:
            control.step_size = min(2.0, control.step_size * (1.1 + 0.2 * (control.patience <= 10)))
        control.value, control.misses = value, 0
    else:
        control.misses += 1
        if control.misses >= control.patience:
            control.step_size, control.misses = control.step_size * 0.62, 0

    norm = 0.0
    for at in range(len(point)):
        point[at] = trial[at] if improved else point[at]
        direction[at] += mix * (subgradient[at] - direction[at])
        free = point[at] < high[at] if direction[at] > 0 else point[at] > 0
        norm += direction[at] ** 2 * scale[at] if free else 0.0
    control.mix = mix if norm > 0 else 0.0  # a mean that leads nowhere starts anew, from the best point
    if not norm > 0 and mix == 1:  # the point's own subgradient shows that it is the top
        control.step_size = 0.0
    length = control.step_size * max(target - control.value, 0.0) / norm if norm > 0 else 0.0
    for at in range(len(point)):
        moved = point[at] + length * (scale[at] * direction[at])
        trial[at] = min(max(moved, 0.0), high[at]) if moved < np.inf else point[at]
