"""Pictures of tables and models, in matplotlib.

Each function draws on `ax`, or on a new figure of a size that suits it, and returns the axes.
Labels, title and legend all stay within the space that the axes had, and are laid out afresh
whenever that changes.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from loglin.plots.counts import frequencies, rootogram
    from loglin.plots.draws import distribution
    from loglin.plots.heat_map import residuals
    from loglin.plots.intervals import forest
    from loglin.plots.logit import proportions
    from loglin.plots.network import graph
    from loglin.plots.stacks import bars
    from loglin.plots.tiles import mosaic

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

_MODULES = {
    "bars": "stacks",
    "distribution": "draws",
    "forest": "intervals",
    "frequencies": "counts",
    "graph": "network",
    "mosaic": "tiles",
    "proportions": "logit",
    "residuals": "heat_map",
    "rootogram": "counts",
}


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # matplotlib is slow to import, so it waits until a plot is asked for.
        if name not in _MODULES:
            raise AttributeError(f"loglin.plots has no {name!r}. It has {', '.join(__all__)}.")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
