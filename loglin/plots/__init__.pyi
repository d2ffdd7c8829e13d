from .counts import frequencies, rootogram
from .draws import distribution
from .heat_map import residuals
from .intervals import forest
from .logit import proportions
from .network import graph
from .stacks import bars
from .tiles import mosaic

__all__ = [
    "bars",
    "distribution",
    "forest",
    "frequencies",
    "graph",
    "mosaic",
    "proportions",
    "residuals",
    "rootogram",
]
