"""The wording of confounding, and of Simpson's paradox."""

from loglin.multiway.analyses.findings.summing import Distortion
from loglin.multiway.analyses.sentences.odds_ratios import contrast_text, ratio_text
from loglin.results.words import joined

_MOST_NAMES = 3


def strata_text(factors: tuple[str, ...]) -> str:
    return joined(factors) if len(factors) <= _MOST_NAMES else "the other factors"


def distortion_sentence(finding: Distortion) -> str:
    pair, given = joined(finding.factors[:2]), strata_text(finding.factors[2:])
    contrast = finding.contrast
    ratios = (
        f"The {contrast_text(contrast)}, is {ratio_text(contrast.marginal)} overall, but "
        f"{ratio_text(contrast.common)} within the levels of {given}."
    )
    if finding.kind == "reversal":
        text = f"Simpson's paradox: summing over {given} reverses the association of {pair}."
        return f"{text} {ratios}"
    text = f"There is confounding: summing over {given} changes the association of {pair}. {ratios}"
    if finding.paradox:
        where = "overall" if finding.common_is_significant else "within strata"
        return (
            f"{text} The sample shows Simpson's paradox, but the direction {where} is not "
            "established."
        )
    if finding.disappears:
        return f"{text} The association disappears within {given}, as far as the data can show."
    return text
