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
from .inference.capture_recapture.population_size import population_size
from .inference.capture_recapture.result import PopulationSize
from .inference.exact.exact import exact
from .inference.exact.fisher import fisher
from .inference.exact.results import ExactOddsRatio, ExactTest
from .inference.model_pair import TableEstimate, TableStatistic
from .inference.one_way.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from .inference.one_way.proportion import Proportion, proportion
from .inference.ordinal.ordered_test import OrderedTest
from .inference.ordinal.rank_tests import jonckheere, kruskal_wallis, mann_whitney
from .inference.ordinal.trend import linear_by_linear, trend
from .inference.paired.cochran_q import cochran_q
from .inference.paired.kappa import kappa
from .inference.paired.marginal_homogeneity import MarginalHomogeneity, marginal_homogeneity
from .inference.paired.mcnemar import McNemar, mcnemar
from .inference.paired.symmetry import symmetry
from .inference.power.power import power, sample_size
from .inference.power.result import Power
from .inference.resampling.bootstrap import bootstrap
from .inference.resampling.results import BootstrapEstimate, BootstrapTest
from .inference.stratified.cmh import MantelHaenszel, cmh
from .inference.stratified.common_odds_ratio import common_odds_ratio
from .inference.stratified.homogeneity import Homogeneity, breslow_day, woolf
from .inference.table_test import TableTest
from .inference.two_way.association import Association, association
from .inference.two_way.independence import Independence, independence
from .inference.two_way.multiple_response import MultipleResponse, multiple_response
from .inference.two_way.partition import Partition, partition
from .inference.two_way.two_proportions import odds_ratio, proportion_difference, relative_risk
from .io.reader import read, read_frame
from .models.comparison.compare import Comparison, compare
from .models.comparison.nested_test import NestedTest
from .models.comparison.parallel_test import ParallelTest
from .models.comparison.selection import Selection, Step
from .models.comparison.term_tests import TermTests
from .models.fit import fit
from .models.result import Fit
from .multiway.analyses.analyze import analyze
from .multiway.analyses.base import Analysis
from .multiway.analyses.finding import Finding
from .multiway.analyses.many_way import ManyWay
from .multiway.analyses.one_way import OneWay
from .multiway.analyses.pairs import Pair
from .multiway.analyses.three_way import ThreeWay, three_way
from .multiway.analyses.two_way import TwoWay
from .multiway.correspondence.analysis import correspondence
from .multiway.correspondence.result import Correspondence
from .multiway.effects.k_way import KWay, k_way
from .multiway.effects.partial_associations import PartialAssociations, partial_associations
from .multiway.raking.rake import rake
from .multiway.selection.results import ModelSummary
from .multiway.selection.select import select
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
    "Correspondence",
    "DataError",
    "Estimate",
    "ExactOddsRatio",
    "ExactTest",
    "Finding",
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
    "ParallelTest",
    "PartialAssociations",
    "Partition",
    "PopulationSize",
    "Power",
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
    "correspondence",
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
    "population_size",
    "power",
    "proportion",
    "proportion_difference",
    "rake",
    "read",
    "read_frame",
    "relative_risk",
    "sample_size",
    "select",
    "symmetry",
    "tabulate",
    "three_way",
    "trend",
    "woolf",
]
