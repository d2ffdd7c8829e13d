"""The level and power of the p-values and the findings, in one design of table."""

import warnings

import pandas as pd

import loglin as ll
from benchmarks.calibration.designs import Design, brackets

ALPHA = 0.05
_DRAWS_FOR_CRITICAL_VALUES = 3
"""Times as many, since the size-corrected test is the yardstick and should add little noise."""


def rates(design: Design, draws: int, seed: int = 0) -> dict[str, float]:
    """How often each method rejects a true model ("level") and a false one ("power").

    "x2_power" is that of Pearson's test of the same two models, at the critical p-value that gives
    it a level of 5%. An analysis is not told which term to test, so the yardstick for the findings,
    "omnibus_power", is the like test of the true model against the saturated one.
    """
    null = design.tables(False, _DRAWS_FOR_CRITICAL_VALUES * draws, seed)
    planted = design.tables(True, draws, seed)
    under_null = pd.DataFrame([_pvalues(design, table) for table in null[:draws]])
    under_effect = pd.DataFrame([_pvalues(design, table) for table in planted])
    further = pd.DataFrame([_chi_square_pvalues(design, table)[0] for table in null[draws:]])
    critical = pd.concat([under_null, further])[["x2", "omnibus"]].quantile(
        ALPHA, interpolation="higher"
    )
    corrected = (under_effect[critical.index] < critical * (1 - 1e-9)).mean()
    level, power = ((each <= ALPHA).mean() for each in (under_null, under_effect))
    return {
        "g2_level": level["g2"],
        "x2_level": level["x2"],
        "level": level["pvalue"],
        "power": power["pvalue"],
        "x2_power": corrected["x2"],
        "findings_level": under_null["false_claim"].mean(),
        "findings_power": under_effect["false_claim"].mean(),
        "omnibus_power": corrected["omnibus"],
        "missing": under_null["pvalue"].isna().mean(),
    }


def rejections(design: Design, planted: bool, draws: int) -> pd.Series:
    """How often the design's own test rejects, by each p-value."""
    pvalues = [
        _pvalues(design, table, findings=False) for table in design.tables(planted, draws, 0)
    ]
    return (pd.DataFrame(pvalues) <= ALPHA).mean()


def _chi_square_pvalues(
    design: Design, table: ll.Table
) -> tuple[dict[str, float], ll.Fit | ll.NestedTest]:
    test = reduced = ll.fit(brackets(design.reduced), table)
    if design.full:
        test = ll.compare(reduced, ll.fit(brackets(design.full), table)).steps[0]
    true_model = ll.fit(brackets(" ".join([*design.present.split(), *design.factors])), table)
    return {"g2": test.g2_pvalue, "x2": test.x2_pvalue, "omnibus": true_model.x2_pvalue}, test


def _pvalues(design: Design, table: ll.Table, findings: bool = True) -> dict[str, float]:
    found, test = _chi_square_pvalues(design, table)
    found["pvalue"] = test.gof_pvalue if isinstance(test, ll.Fit) else test.pvalue
    if findings:
        with warnings.catch_warnings(action="ignore", category=ll.LoglinWarning):
            claims = ll.analyze(table).findings
        found["false_claim"] = float(any(is_false(design, claim) for claim in claims))
    return found


def is_false(design: Design, finding: ll.Finding) -> bool:
    """Whether a finding claims something that is not so under the design's null hypothesis."""
    real = [set(term) for term in design.present.split()]
    factors = set(finding.factors)
    if finding.kind in ("association", "interaction"):
        return not any(factors <= term for term in real)
    if finding.kind == "lack_of_fit":
        return not real
    if finding.kind not in ("reversal", "confounding"):
        return False
    # Summing changes an association only if the others link the pair. A reversal needs both.
    first, second, *others = finding.factors
    reached = {first}
    for _ in others:
        reached |= {f for term in real if term & reached for f in term & set(others)}
    linked = any(second in term and term & (reached - {first}) for term in real)
    associated = any({first, second} <= term for term in real)
    return not linked or (finding.kind == "reversal" and not associated)
