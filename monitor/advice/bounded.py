"""A least-squares step for amounts of ink, which cannot be negative and whose sum has a ceiling."""

import numpy as np

from monitor.arrays import Flags, Floats


def within_bounds(amounts: Floats, ceiling: Floats | float, most: float = np.inf) -> Floats:
    """Each of (n, inks) from 0 to `most`, and a row scaled down if it adds up to more than `ceiling`."""
    clipped = np.clip(amounts, 0.0, most)
    return np.asarray(clipped / np.maximum(clipped.sum(axis=1) / ceiling, 1.0)[:, None])


def bounded_step(
    amounts: Floats, normal: Floats, pull: Floats, ceiling: Floats | float, most: float = np.inf
) -> Floats:
    """New amounts from the normal equations `normal @ step = pull`. Inks pressed to a bound stay there."""
    room = ceiling - amounts.sum(axis=1)
    free = np.ones(amounts.shape, dtype=np.bool_)
    step = _free_step(normal, pull, free, room)
    for _ in range(amounts.shape[1] - 1):
        blocked = ((amounts <= 0) & (step < 0)) | ((amounts >= most) & (step > 0))
        rows = blocked.any(axis=1)
        if not rows.any():
            break
        free &= ~blocked
        step[rows] = _free_step(normal[rows], pull[rows], free[rows], room[rows])
    return within_bounds(amounts + step, ceiling, most)


def _free_step(normal: Floats, pull: Floats, free: Flags, room: Floats) -> Floats:
    system = np.where(free[:, :, None] & free[:, None, :], normal, np.eye(free.shape[1]))
    solved = np.linalg.solve(system, np.stack([pull * free, 1.0 * free], axis=2))
    step, along = solved[..., 0], solved[..., 1]
    # What exceeds the room is taken off by a Lagrange multiplier.
    excess = np.maximum(step.sum(axis=1) - room, 0.0)
    return np.asarray(step - along * (excess / np.maximum(along.sum(axis=1), 1e-30))[:, None])
