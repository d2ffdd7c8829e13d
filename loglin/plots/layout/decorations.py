"""The description of a plot's text: its title, labels, legend and note."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from loglin.plots.layout.annotations import BoxAnnotation
from loglin.plots.layout.fonts import Font
from loglin.plots.layout.label_bands import LabelBand
from loglin.plots.layout.legend import LegendContent
from loglin.plots.layout.overlay import Overlay


@dataclass(frozen=True, kw_only=True)
class Decorations:
    """All the text of a plot. An axis that has a label keeps its spine and its tick labels."""

    title: str
    subtitle: str = ""
    size: tuple[float, float]
    """The preferred width and height of the data area."""
    bands: Sequence[LabelBand] = ()
    xlabel: str | None = None
    ylabel: str | None = None
    equal_scales: bool = False
    """Widen the limits until a unit is as long on one axis as on the other."""
    legend: LegendContent | None = None
    note: str = ""
    annotations: Sequence[BoxAnnotation] = ()
    uniform_annotations: bool = False
    """Show all the annotations at one size, or none of them."""
    custom_texts: Sequence[str] = ()
    """The text that `draw_custom` draws, so that the font can be chosen to cover it."""
    draw_custom: Callable[[Overlay, Font, float, float], None] | None = None
    """Called after each layout, with the width and height of the data area."""

    def texts(self) -> Iterable[str]:
        yield from (self.title, self.subtitle, self.xlabel or "", self.ylabel or "", self.note)
        yield from self.custom_texts
        for band in self.bands:
            yield from (band.title, *set(band.labels))
        if self.legend:
            yield from (self.legend.title, *(label for _, label in self.legend.entries))
