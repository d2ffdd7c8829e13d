"""Fisher scoring for many small data sets that share one ordinal model."""

import numpy as np

from loglin.engine.arrays import Floats, Mask
from loglin.engine.likelihood.ordinal import OrdinalLikelihood

_MOST_STEPS, _MOST_HALVINGS = 30, 20
_TOLERANCE, _LONGEST_STEP, _RIDGE = 1e-6, 5.0, 1e-12
"""The first two are changes in η. The deviance is then right to the square of the first."""
_WELL_INSIDE = -12.0
"""The least log-probability of a fit that is taken not to be on its way to the boundary."""


@np.errstate(all="ignore")
def fit_batch(
    likelihood: OrdinalLikelihood, design: Floats, offset: Floats, counts: Floats, start: Floats
) -> tuple[Floats, Mask]:
    """The fitted counts, and which data sets converged. The rest keep their last fit.

    `design` is units × thresholds × coefficients, `offset` is units × 1, and `counts` is data sets
    × units × outcomes.
    """
    (units, thresholds, width), outcomes = design.shape, counts.shape[2]
    rows, totals = design.reshape(-1, width), counts.sum(axis=2, keepdims=True)

    def evaluate(eta: Floats, seen: Floats) -> tuple[Floats, Floats]:
        logs = likelihood.log_probabilities(eta.reshape(-1, thresholds)).reshape(seen.shape)
        return logs, (seen * logs).sum(axis=(1, 2))

    eta = np.tile(design @ start + offset, (len(counts), 1, 1))
    logs, height = evaluate(eta, counts)
    converged, active = np.zeros(len(counts), bool), np.arange(len(counts))
    for _ in range(_MOST_STEPS):
        flat, seen = eta[active].reshape(-1, thresholds), counts[active].reshape(-1, outcomes)
        means = (totals[active] * np.exp(logs[active])).reshape(-1, outcomes)
        scores = np.sum([seen[:, [j]] * likelihood.slopes(flat, j) for j in range(outcomes)], 0)
        information = np.zeros((len(active), width * width))
        for a, b, weights in likelihood.expected_information(flat, means):
            products = design[:, a, :, None] * design[:, b, None, :]
            products = products if a == b else products + products.swapaxes(1, 2)
            information += weights.reshape(-1, units) @ products.reshape(units, -1)
        information[:, :: width + 1] += _RIDGE * (1 + information.max(axis=1, keepdims=True))
        gradient = scores.reshape(len(active), -1) @ rows
        step = np.linalg.solve(information.reshape(-1, width, width), gradient[..., None])[..., 0]
        change = (step @ rows.T).reshape(-1, units, thresholds)
        size = np.abs(change).max(axis=(1, 2))
        converged[active] = size < _TOLERANCE
        change *= _LONGEST_STEP / np.maximum(size, _LONGEST_STEP)[:, None, None]
        waiting = active = active[moving := size >= _TOLERANCE]
        change = change[moving]
        for _ in range(_MOST_HALVINGS):
            if not waiting.size:
                break
            tried, reached = evaluate(eta[waiting] + change, counts[waiting])
            rose = reached >= height[waiting] * (1 + 1e-14)
            taken = waiting[rose]
            eta[taken] += change[rose]
            logs[taken], height[taken] = tried[rose], reached[rose]
            waiting, change = waiting[~rose], change[~rose] / 2
        if not (active := np.setdiff1d(active, waiting)).size:
            break
    return totals * np.exp(logs), converged & (logs.min(axis=(1, 2)) > _WELL_INSIDE)
