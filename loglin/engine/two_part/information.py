"""The expected information of a zero-inflated or hurdle model, for score tests."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import expit

from loglin.engine.arrays import Floats
from loglin.engine.two_part.count_part import FAR
from loglin.engine.two_part.distribution import TwoPartDistribution
from loglin.engine.two_part.search import TwoPartData


def expected_information(data: TwoPartData, at: TwoPartDistribution, in_theta: bool) -> Floats:
    """From a zero and from the mean positive count, each weighted by its probability.

    Among positive counts the observed information is linear in y, but for that of θ with itself.
    What that adds is estimated from the data.
    """
    at = replace(at, eta=np.nan_to_num(at.eta, nan=-FAR, posinf=FAR, neginf=-FAR))

    def observed(y: Floats, copies: Floats) -> Floats:
        own = replace(data, y=y, copies=copies)
        problem = own.problem(None if in_theta else at.theta)
        eta = np.concatenate([at.eta[own.count_rows], at.logit, [math.log(at.theta)] * in_theta])
        return problem.likelihood.derivatives(problem.design, eta)[1]

    odds, means = at.log_odds_of_zero.values, at.positive_mean
    information = observed(means, data.copies * expit(-odds))
    information += observed(np.zeros(len(means)), data.copies * expit(odds))
    if in_theta:
        gap = observed(data.y, data.copies) - observed(means * (data.y > 0), data.copies)
        information[-1, -1] += gap[-1, -1]
    return information
