"""The wording of confounding, and of Simpson's paradox."""

from loglin.multiway.analyses.findings.odds_ratios import OddsRatio
from loglin.multiway.analyses.findings.summing import Distortion
from loglin.multiway.analyses.sentences.odds_ratios import contrast_text, ratio_text
from loglin.results.words import joined

_MOST_NAMES = 3


def strata_text(factors: tuple[str, ...]) -> str:
    return joined(factors) if len(factors) <= _MOST_NAMES else "the other factors"


def distortion_sentence(finding: Distortion) -> str:
    pair, given = joined(finding.factors[:2]), strata_text(finding.factors[2:])
    contrast = finding.contrast
    marginal, common = contrast.marginal, contrast.common
    ratios = (
        f"The {contrast_text(contrast)}, is {ratio_text(marginal)} overall, but "
        f"{ratio_text(common)} within the levels of {given}."
    )
    if finding.kind == "reversal":
        text = f"Simpson's paradox: summing over {given} reverses the association of {pair}."
        return f"{text} {ratios}"
    text = f"There is confounding: summing over {given} changes the association of {pair}. {ratios}"
    if finding.paradox:
        return f"{text} The sample shows Simpson's paradox, but {_doubt(common, marginal)}."
    if finding.disappears:
        return f"{text} The association disappears within {given}, as far as the data can show."
    return text


def _doubt(common: OddsRatio, marginal: OddsRatio) -> str:
    """Why a paradox in the sample is no reversal."""
    for where, ratio in (("within strata", common), ("overall", marginal)):
        if ratio.covers_one:
            return f"the direction {where} is not established"
    return "the reversal is not significant once the number of tests is allowed for"
