"""Each independent case's contribution to a GLM's score, for robust errors."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from loglin._limits import check_limit
from loglin.engine.arrays import Floats
from loglin.engine.designs.base import Design
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.families.base import Family, JointInformation
from loglin.models.contract import ScoreContributions

if TYPE_CHECKING:
    from loglin.models.glm.model import GLM


def score_contributions(model: "GLM") -> list[ScoreContributions]:
    observations, solution = model.observations, model.solution
    family, units = solution.on_facial_set, np.unique(model.unit_of(model.on_facial_set))
    design, eta = solution.facial_set.span.design, solution.point.eta
    if solution.edge:
        rows = solution.edge.with_errors
        family, units, design, eta = family.take(rows), units[rows], design.take(rows), eta[rows]

    def of(part: Family, copies: Any) -> ScoreContributions:
        scores = part.derivatives(eta)[0]
        if joint := part.joint_information(eta, observed=True):
            efficient = _efficient_scores(design, scores, joint)
            return ScoreContributions(efficient, np.ones(len(scores)), units, copies)
        return ScoreContributions(*part.score_contributions(design, scores), units, copies)

    if not observations.tabular or observations.independent_cases is None:
        return [
            of(family, 1.0 if observations.frequency is None else observations.frequency[units])
        ]
    # The cases of a table's group differ in their outcomes, so each outcome is a part of its own.
    outcomes = np.arange(len(observations.outcomes))
    outcome_of_count = model.on_facial_set % len(outcomes) if model.logits else outcomes
    return [
        of(
            replace(family, counts=family.counts * (outcome_of_count == j)),
            observations.counts[units, j],
        )
        for j in outcomes
    ]


def _efficient_scores(design: Design, scores: Floats, joint: JointInformation) -> MatrixDesign:
    """Each unit's score for β, less its regression on the score for the extra parameter."""
    check_limit("entries", math.prod(design.shape), "Robust errors", "Leave out cov_type=")
    slopes = design.rmatvec(joint.cross) / joint.extra
    rows = design.rows(np.arange(len(scores)))
    return MatrixDesign(scores[:, None] * rows - np.outer(joint.extra_scores, slopes))
