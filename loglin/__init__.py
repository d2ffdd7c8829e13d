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
from loglin.inference.independence import independence
from loglin.inference.table_test import TableTest
from loglin.io.reading import read, read_frame
from loglin.models.comparison import Comparison, compare
from loglin.models.fit import Fit, fit
from loglin.models.nested import NestedTest
from loglin.models.term_tests import TermTests
from loglin.multiway.analysis import Analysis
from loglin.multiway.analyze import analyze
from loglin.multiway.three_way import three_way
from loglin.results.simple import Estimate, Statistic
from loglin.table.cells import Cells
from loglin.table.counting import tabulate
from loglin.table.table import Table

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Cells",
    "Comparison",
    "ConvergenceError",
    "DataError",
    "Estimate",
    "Fit",
    "FormulaError",
    "LimitError",
    "LoglinError",
    "LoglinWarning",
    "ModelError",
    "NestedTest",
    "Statistic",
    "Table",
    "TableTest",
    "TermTests",
    "__version__",
    "analyze",
    "compare",
    "datasets",
    "fit",
    "independence",
    "limits",
    "read",
    "read_frame",
    "tabulate",
    "three_way",
]
