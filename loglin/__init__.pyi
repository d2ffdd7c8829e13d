from . import datasets, formulas, plots
from ._limits import limits
from .errors import (
    ConvergenceError,
    DataError,
    FormulaError,
    LimitError,
    LoglinError,
    LoglinWarning,
    ModelError,
)
from .inference.association import Association, association, kappa
from .inference.bootstrap import bootstrap
from .inference.bootstrap_result import BootstrapEstimate, BootstrapTest
from .inference.common_odds import Homogeneity, breslow_day, common_odds_ratio, woolf
from .inference.exact import exact
from .inference.exact_result import ExactOddsRatio, ExactTest
from .inference.fisher import fisher
from .inference.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from .inference.independence import Independence, independence
from .inference.model_pair import TableEstimate, TableStatistic
from .inference.multiple_response import MultipleResponse, multiple_response
from .inference.ordered import (
    OrderedTest,
    jonckheere,
    kruskal_wallis,
    linear_by_linear,
    mann_whitney,
    trend,
)
from .inference.paired import (
    MarginalHomogeneity,
    McNemar,
    cochran_q,
    marginal_homogeneity,
    mcnemar,
    symmetry,
)
from .inference.partition import Partition, partition
from .inference.proportion import Proportion, proportion
from .inference.stratified import MantelHaenszel, cmh
from .inference.table_test import TableTest
from .inference.two_proportions import odds_ratio, proportion_difference, relative_risk
from .io.reading import read, read_frame
from .models.comparison import Comparison, compare
from .models.entry import fit
from .models.fit import Fit
from .models.nested import NestedTest
from .models.term_tests import TermTests
from .multiway.analysis import Analysis
from .multiway.analyze import analyze
from .multiway.effects import KWay, PartialAssociations, k_way, partial_associations
from .multiway.many_way import ManyWay
from .multiway.one_way import OneWay
from .multiway.pairs import Pair
from .multiway.search.select import select
from .multiway.search.selection import ModelSummary, Selection, Step
from .multiway.three_way import ThreeWay, three_way
from .multiway.two_way import TwoWay
from .results.base import Result
from .results.simple import Estimate, Statistic
from .table.cells import Cells
from .table.counting import tabulate
from .table.table import Table

__version__: str

__all__ = [
    "Analysis",
    "Association",
    "BootstrapEstimate",
    "BootstrapTest",
    "Cells",
    "Comparison",
    "ConvergenceError",
    "DataError",
    "Estimate",
    "ExactOddsRatio",
    "ExactTest",
    "Fit",
    "FormulaError",
    "GoodnessOfFit",
    "Homogeneity",
    "Independence",
    "KWay",
    "LimitError",
    "LoglinError",
    "LoglinWarning",
    "MantelHaenszel",
    "ManyWay",
    "MarginalHomogeneity",
    "McNemar",
    "ModelError",
    "ModelSummary",
    "MultipleResponse",
    "NestedTest",
    "OneWay",
    "OrderedTest",
    "Pair",
    "PartialAssociations",
    "Partition",
    "Proportion",
    "Result",
    "Selection",
    "Statistic",
    "Step",
    "Table",
    "TableEstimate",
    "TableStatistic",
    "TableTest",
    "TermTests",
    "ThreeWay",
    "TwoWay",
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
    "plots",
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
