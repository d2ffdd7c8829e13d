"""``--plot``: saving a result's own plot, beside printing it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from loglin.cli.output import image_format, save
from loglin.cli.parameters import Option
from loglin.results.base import Result


@dataclass(frozen=True)
class Figure:
    plot: Annotated[Path | None, Option("PATH", "Also draw it, as .png, .svg or .pdf.")] = None

    def __post_init__(self) -> None:
        if self.plot:
            image_format(self.plot, "--plot")

    def save(self, result: Result) -> None:
        if self.plot:
            from loglin.plots.files import default_style, draw_offscreen, to_bytes

            with default_style():
                drawn = draw_offscreen(result.plot)
                save(self.plot, to_bytes(drawn, image_format(self.plot, "--plot")))
