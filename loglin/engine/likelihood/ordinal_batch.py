"""Newton's method for many small data sets that share one ordinal model.

Where cumulative curves could cross, a fraction of a case in each empty inner cell keeps them
apart. It is a logarithmic barrier, and shrinks to 0. A data set whose curves then cross stops at
its last fit, which is the best within the bounds but for about twice that fraction in G².
"""

import numpy as np

from loglin.engine.arrays import Floats, Mask
from loglin.engine.likelihood.ordinal import OrdinalLikelihood

_MOST_STEPS, _MOST_HALVINGS = 60, 20
_TOLERANCE, _LONGEST_STEP, _RIDGE = 1e-6, 5.0, 1e-12
"""The first two are relative changes in η. The deviance is right to the square of the first."""
_STALLED_GAIN, _STALLED_STEP = 1e-4, 0.1
"""To gain so little by a step so long is to be on the way to infinity."""
_WELL_INSIDE = -12.0
"""The least log-probability of a fit that is taken not to be on its way to the boundary."""
_FIRST_BARRIER, _LAST_BARRIER, _SHRINKAGE = 0.02, 2e-4, 20
"""The first is a share of the mean count, and the second a count."""


@np.errstate(all="ignore")
def fit_batch(
    likelihood: OrdinalLikelihood,
    design: Floats,
    offset: Floats,
    counts: Floats,
    start: Floats,
    may_cross: Mask,
) -> tuple[Floats, Mask]:
    """The probabilities, and which data sets converged. The rest keep their last fit.

    `design` is units × thresholds × coefficients, `offset` is units × 1, and `counts` is data sets
    × units × outcomes. `may_cross` marks the data sets that need the barrier.
    """
    thresholds, outcomes = design.shape[1], counts.shape[2]

    def log_probabilities(eta: Floats) -> Floats:
        logs = likelihood.log_probabilities(eta.reshape(-1, thresholds))
        return logs.reshape(len(eta), -1, outcomes)

    empty = counts == 0
    empty[..., [0, -1]] = False
    barrier = may_cross * _FIRST_BARRIER * np.maximum(counts.mean(axis=(1, 2)), 1)
    barrier *= empty.any(axis=(1, 2))
    earlier, eta = barrier.copy(), np.tile(design @ start + offset, (len(counts), 1, 1))
    logs = log_probabilities(eta)
    converged, active = np.zeros(len(counts), bool), np.arange(len(counts))
    for _ in range(_MOST_STEPS):
        now = barrier[active]
        seen, before = (
            counts[active] + each[:, None, None] * empty[active] for each in (now, earlier[active])
        )
        # With the information from before the barrier shrank, the step follows the path of maxima.
        change, gain = _step(likelihood, design, eta[active], seen, before)
        size = (np.abs(change) / np.maximum(np.abs(eta[active]), 1)).max(axis=(1, 2))
        settled = earlier[active] == 0
        converged[active] = settled & (size < _TOLERANCE)
        receding = settled & (gain < _STALLED_GAIN) & (size > _STALLED_STEP)
        going = np.isfinite(size) & ~converged[active] & ~receding
        change *= _LONGEST_STEP / np.maximum(size, _LONGEST_STEP)[:, None, None]
        least = (seen * logs[active]).sum(axis=(1, 2)) * (1 + 1e-14)
        waiting = np.flatnonzero(going)
        for _ in range(_MOST_HALVINGS):
            if not waiting.size:
                break
            tried = log_probabilities(eta[active[waiting]] + change[waiting])
            reached = (seen[waiting] * tried).sum(axis=(1, 2))
            rose = reached >= least[waiting]
            taken = active[waiting[rose]]
            eta[taken] += change[waiting[rose]]
            logs[taken] = tried[rose]
            crossed = np.isnan(reached) & (now == 0)[waiting] & may_cross[active[waiting]]
            going[waiting[crossed & (gain[waiting] < 1)]] = False
            waiting = waiting[~rose & going[waiting]]
            change[waiting] /= 2
        going[waiting] = False
        smaller = np.where(now > _LAST_BARRIER, now / _SHRINKAGE, 0)
        near = (earlier[active] == now) & (gain < now)
        earlier[active], barrier[active] = now, np.where(near, smaller, now)
        if not (active := active[going]).size:
            break
    return np.exp(logs), converged & (logs.min(axis=(1, 2)) > _WELL_INSIDE)


def _step(
    likelihood: OrdinalLikelihood, design: Floats, eta: Floats, counts: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Newton's change in each η, and each data set's gain in G² if it were quadratic."""
    units, thresholds, width = design.shape
    rows, flat = design.reshape(-1, width), (-1, thresholds + 1)
    scores, pairs = likelihood.unit_derivatives(
        eta.reshape(-1, thresholds), counts.reshape(flat), weights.reshape(flat)
    )
    information = np.zeros((len(eta), width * width))
    for a, b, entries in pairs:
        products = design[:, a, :, None] * design[:, b, None, :]
        products = products if a == b else products + products.swapaxes(1, 2)
        information += entries.reshape(-1, units) @ products.reshape(units, -1)
    information[:, :: width + 1] += _RIDGE * (1 + information.max(axis=1, keepdims=True))
    gradient = scores.reshape(len(eta), -1) @ rows
    step = np.linalg.solve(information.reshape(-1, width, width), gradient[..., None])[..., 0]
    return (step @ rows.T).reshape(eta.shape), (gradient * step).sum(axis=1)
