"""The test of a pair given many strata, where a model with a term for each is too slow to test."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from loglin.inference.exact.results import SmallSampleTest
from loglin.inference.stratified.cmh import MantelHaenszel, cmh
from loglin.inference.stratified.strata import by_stratum, informative
from loglin.models.postestimation.notes import breaks_cochran
from loglin.table.table import Table

MOST_CMH_DF = 400
_DRAWS = 1_999
_MOST_CELLS_TO_DRAW = 20_000


@dataclass(frozen=True, eq=False)
class ManyStrataTest:
    """The Cochran-Mantel-Haenszel test, simulated if the strata together expect small counts."""

    large_sample: MantelHaenszel

    @classmethod
    def of(cls, table: Table) -> "ManyStrataTest":
        """The pair comes first in `table`. Strata that can show no association are left out."""
        strata = by_stratum(table.counts)
        keep = informative(strata)
        keep[strata.sum(axis=(1, 2)).argmax()] = True  # A table may not be empty.
        return cls(cmh(Table(np.moveaxis(strata[keep], 0, -1))))

    @property
    def df(self) -> float:
        return self.large_sample.df

    @cached_property
    def _decisive(self) -> MantelHaenszel | SmallSampleTest | None:
        counts = self.large_sample.table.counts
        expected = np.einsum("ik,jk->ij", counts.sum(1), counts.sum(0) / counts.sum((0, 1)))
        if not breaks_cochran(expected[expected > 0]):
            return self.large_sample
        if counts.size > _MOST_CELLS_TO_DRAW or (counts % 1).any():
            return None

        from loglin.inference.exact.exact import exact

        return exact(self.large_sample, method="simulated", draws=_DRAWS)

    @property
    def pvalue(self) -> float:
        return self._decisive.pvalue if self._decisive else np.nan

    @property
    def obstacle(self) -> str:
        """Why there is no p-value, if there is none."""
        if (self.large_sample.table.counts % 1).any():
            return "a simulation needs whole counts."
        return "there are too many strata to simulate. Choose fewer factors."

    @property
    def draws(self) -> int:
        return self._decisive.ndraws if isinstance(self._decisive, SmallSampleTest) else 0

    @property
    def citation(self) -> str:
        return f"the CMH test gives {(self._decisive or self.large_sample).citation}"
