"""One finding of an analysis, with its sentence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from loglin.multiway.analyses.findings.evidence import Claim
from loglin.results.base import Result
from loglin.results.blocks import Block, Paragraph


@dataclass(frozen=True, repr=False, eq=False)
class Finding(Result):
    """One thing that an analysis found, or looked for and did not find: a part of its conclusion.

    Attributes
    ----------
    kind : str
        Five kinds are claims. The probability that an analysis makes any false claim is at most
        its `alpha`.

        - "association": two factors are associated, given all the others.
        - "interaction": three factors or more interact, given all the others.
        - "lack_of_fit": the table departs from the null model, and no single term is shown to be
          the cause. That model is equal probabilities for one factor; otherwise it is independence
          of the response from the rest or, with no response, mutual independence.
        - "reversal": summing over the other factors reverses the association of two, and both
          directions are significant. This is Simpson's paradox.
        - "confounding": summing changes the association of two, with no reversal established.

        Three kinds prove nothing.

        - "independence": no association was shown or, for one factor, no unequal probabilities.
        - "collapsible": summing over the third factor leaves the association of two as it is.
        - "untested": a test has no df, or no p-value that can be trusted. The sentence says why.
    factors : tuple of str
        The factors concerned. For "reversal", "confounding" and "collapsible" these are the pair,
        and then those summed over.
    pvalue : float
        The p-value of the finding's own test, before any allowance for the number of tests. If it
        needs several to be significant, the largest. NaN if it rests on no one test.
    sentence : str
        The finding in words, as a paragraph of the conclusion.
    """

    _claim: Claim
    _wording: Callable[[Any], str]

    @property
    def kind(self) -> str:
        """What is claimed, such as "association" or "interaction"."""
        return self._claim.kind

    @property
    def factors(self) -> tuple[str, ...]:
        """The factors concerned."""
        return self._claim.factors

    @property
    def pvalue(self) -> float:
        """The p-value of the finding's own test, with no allowance for the number of tests."""
        return float(self._claim.pvalue)

    @cached_property
    def sentence(self) -> str:
        """The finding in words, as a paragraph of the conclusion."""
        return self._wording(self._claim)

    def to_frame(self) -> pd.DataFrame:
        """Return the finding as a data frame of one row.

        Returns
        -------
        DataFrame
            The columns are kind, factors, pvalue and sentence.

        Examples
        --------
        >>> import loglin as ll
        >>> ll.analyze([[30, 10], [20, 40]]).findings[0].to_frame()[["kind", "factors"]]
                  kind factors
        0  association  (A, B)
        """
        return pd.DataFrame([self._fields()])

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("kind", "factors", "pvalue", "sentence")}

    def _blocks(self) -> list[Block]:
        return [Paragraph(self.sentence)]
