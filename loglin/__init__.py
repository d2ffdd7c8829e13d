"""Categorical data analysis, in which every test is a pair of nested GLMs."""

from loglin import datasets
from loglin._limits import limits
from loglin.errors import (
    ConvergenceError,
    DataError,
    FormulaError,
    LimitError,
    LoglinError,
    LoglinWarning,
    ModelError,
)
from loglin.inference.association import Association, association, kappa
from loglin.inference.bootstrap import bootstrap
from loglin.inference.common_odds import breslow_day, common_odds_ratio, woolf
from loglin.inference.exact import exact
from loglin.inference.exact_result import ExactTest
from loglin.inference.fisher import fisher
from loglin.inference.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from loglin.inference.independence import Independence, independence
from loglin.inference.model_pair import TableEstimate, TableStatistic
from loglin.inference.multiple_response import MultipleResponse, multiple_response
from loglin.inference.ordered import (
    OrderedTest,
    jonckheere,
    kruskal_wallis,
    linear_by_linear,
    mann_whitney,
    trend,
)
from loglin.inference.paired import cochran_q, marginal_homogeneity, mcnemar, symmetry
from loglin.inference.partition import Partition, partition
from loglin.inference.proportion import proportion
from loglin.inference.stratified import cmh
from loglin.inference.table_test import TableTest
from loglin.inference.two_proportions import odds_ratio, proportion_difference, relative_risk
from loglin.io.reading import read, read_frame
from loglin.models.comparison import Comparison, compare
from loglin.models.fit import Fit, fit
from loglin.models.nested import NestedTest
from loglin.models.term_tests import TermTests
from loglin.multiway import formulas
from loglin.multiway.analysis import Analysis
from loglin.multiway.analyze import analyze
from loglin.multiway.effects import KWay, PartialAssociations, k_way, partial_associations
from loglin.multiway.search.select import select
from loglin.multiway.search.selection import Selection
from loglin.multiway.three_way import three_way
from loglin.results.simple import Estimate, Statistic
from loglin.table.cells import Cells
from loglin.table.counting import tabulate
from loglin.table.table import Table

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Association",
    "Cells",
    "Comparison",
    "ConvergenceError",
    "DataError",
    "Estimate",
    "ExactTest",
    "Fit",
    "FormulaError",
    "GoodnessOfFit",
    "Independence",
    "KWay",
    "LimitError",
    "LoglinError",
    "LoglinWarning",
    "ModelError",
    "MultipleResponse",
    "NestedTest",
    "OrderedTest",
    "PartialAssociations",
    "Partition",
    "Selection",
    "Statistic",
    "Table",
    "TableEstimate",
    "TableStatistic",
    "TableTest",
    "TermTests",
    "__version__",
    "analyze",
    "association",
    "bootstrap",
    "breslow_day",
    "cmh",
    "cochran_q",
    "common_odds_ratio",
    "compare",
    "datasets",
    "exact",
    "fisher",
    "fit",
    "formulas",
    "goodness_of_fit",
    "independence",
    "jonckheere",
    "k_way",
    "kappa",
    "kruskal_wallis",
    "limits",
    "linear_by_linear",
    "mann_whitney",
    "marginal_homogeneity",
    "mcnemar",
    "multiple_response",
    "odds_ratio",
    "partial_associations",
    "partition",
    "proportion",
    "proportion_difference",
    "read",
    "read_frame",
    "relative_risk",
    "select",
    "symmetry",
    "tabulate",
    "three_way",
    "trend",
    "woolf",
]
