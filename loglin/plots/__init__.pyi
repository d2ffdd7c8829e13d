from .charts.association_scores import association_scores
from .charts.bars import bars
from .charts.correspondence_map import correspondence_map
from .charts.distribution import distribution
from .charts.forest import forest
from .charts.frequencies import frequencies
from .charts.graph import graph
from .charts.mosaic import mosaic
from .charts.probabilities import probabilities
from .charts.proportions import proportions
from .charts.residuals import residuals
from .charts.rootogram import rootogram

__all__ = [
    "association_scores",
    "bars",
    "correspondence_map",
    "distribution",
    "forest",
    "frequencies",
    "graph",
    "mosaic",
    "probabilities",
    "proportions",
    "residuals",
    "rootogram",
]
