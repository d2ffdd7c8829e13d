"""``loglin plot``: draw a table or a model to an image file."""

import inspect
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from loglin import plots
from loglin.cli.classical import ClassicalOptions
from loglin.cli.correspondence import table_or_rows
from loglin.cli.models import Modelling
from loglin.cli.output import image_format, save
from loglin.cli.parameters import Argument, Flag, Option, changed_fields
from loglin.cli.source import Source, pairs, split
from loglin.errors import LoglinError, suggest
from loglin.inference.one_way.goodness_of_fit import goodness_of_fit
from loglin.models.result import Fit
from loglin.multiway.correspondence.analysis import correspondence

_KINDS = [name for name in plots.__all__ if name != "distribution"]


@dataclass(frozen=True)
class _PlotSource(Source):
    """A source whose --order may also be that of a mosaic's factors."""

    order: Annotated[
        list[str] | None,
        Option("A=x,y,z", "A factor's levels, lowest first; or A,B, a mosaic's first splits."),
    ] = None

    @property
    def level_orders(self) -> list[str]:
        return [each for each in self.order or () if "=" in each]

    @property
    def factor_order(self) -> list[str]:
        return split([each for each in self.order or () if "=" not in each])


@dataclass(frozen=True)
class PlotOptions:
    """The keywords of the plots. Each plot takes some of them."""

    residuals: Annotated[
        str | None, Option("KIND", "mosaic, residuals: pearson, deviance or adjusted.")
    ] = None
    annotate: Annotated[str | None, Option("WHAT", "mosaic: count, residual or none.")] = None
    response: Annotated[str | None, Option("FACTOR", "bars, forest: the outcome.")] = None
    normalize: Annotated[bool, Flag("bars: show proportions.")] = False
    given: Annotated[list[str] | None, Option("A,B", "forest: the strata.")] = None
    exponentiate: Annotated[bool, Flag("forest: show ratios.")] = False
    profile: Annotated[bool, Flag("forest: profile intervals.")] = False
    level: Annotated[
        float | None, Option("NUMBER", "For plots of intervals: the confidence level.")
    ] = None
    x: Annotated[str | None, Option("NAME", "proportions, probabilities: the predictor.")] = None
    at: Annotated[list[str] | None, Option("A=x", "probabilities: another predictor's value.")] = (
        None
    )
    dimensions: Annotated[
        list[str] | None, Option("1,3", "correspondence_map, association_scores: the dimensions.")
    ] = None
    term: Annotated[str | None, Option("TERM", "association_scores: which of several.")] = None
    principal: Annotated[
        str | None, Option("FACTOR", "correspondence_map: the one in principal coordinates.")
    ] = None

    def keywords(self) -> dict[str, tuple[str, Any]]:
        """For each flag that was given, its keyword and value."""
        converted = {
            "given": ("given", split(self.given)),
            "at": ("at", pairs(self.at)),
            "residuals": ("kind", self.residuals),
            "annotate": ("annotate", None if self.annotate == "none" else self.annotate),
            "profile": ("method", "profile"),
            "dimensions": (
                "dimensions",
                [int(k) if k.isdecimal() else k for k in split(self.dimensions)],
            ),
        }
        given = changed_fields(self)
        return {flag: converted.get(flag, (flag, value)) for flag, value in given.items()}


def plot(
    *,
    source: _PlotSource,
    model: Annotated[
        str | None, Argument("[MODEL]", "A formula. By default, independence.")
    ] = None,
    output: Annotated[Path, Option("PATH", "The plot: .png, .svg or .pdf.", ("--output", "-o"))],
    kind: Annotated[str | None, Option("NAME", f"{', '.join(_KINDS)}.")] = None,
    title: Annotated[str | None, Option("TEXT", 'Another title, or "" for none.')] = None,
    options: PlotOptions,
    p: Annotated[str | None, Option("9:3:3:1", "For one factor: the probabilities.")] = None,
    distribution: Annotated[
        str | None, Option("NAME", "For one factor: poisson, binomial or negative_binomial.")
    ] = None,
    trials: Annotated[int | None, Option("N", "A binomial distribution's trials.")] = None,
    modelling: Modelling,
) -> None:
    """Draw a table or a model. Without --kind, the data and the options choose the plot.

    \b
    Examples:
      loglin plot hair_eye_color -o mosaic.png
      loglin plot titanic "[Class Sex Age][Class Survived][Sex Survived]" -o misfit.pdf
      loglin plot germination "germinated ~ cover + water" -o fitted.svg
      loglin plot ucb_admissions --kind forest --given Dept --response Admit -o ratios.png
      loglin plot corn_borers --kind rootogram --distribution poisson -o borers.png
    """
    file_format = image_format(output, "--output")
    if kind not in (None, *_KINDS):
        raise LoglinError(f"--kind {kind} is not known. {suggest(kind, _KINDS)}")
    hypothesis = ClassicalOptions(p=p, distribution=distribution, trials=trials).keywords()
    if model is not None and hypothesis:
        raise LoglinError(
            f"MODEL and --{next(iter(hypothesis))} each say what to expect. Give one."
        )
    if model is None and (
        modelling != Modelling() or kind in ("graph", "probabilities", "proportions")
    ):
        cause = f"--kind {kind}" if modelling == Modelling() else "An option for fitting"
        raise LoglinError(f'{cause} needs a MODEL. Put one after FILE, as "y ~ a + b".')
    data: Any
    if model is not None:
        data = modelling.fit([model], source)[0]
    elif kind == "correspondence_map" and not hypothesis:
        data = correspondence(*table_or_rows(source))
    else:
        data = source.table()
    if hypothesis:
        data = goodness_of_fit(data, **hypothesis)

    from loglin.plots.files import default_style, draw_offscreen, to_bytes

    given = options.keywords()
    if source.factor_order:
        given = {"order": ("order", source.factor_order), **given}
    if not kind and isinstance(data, Fit) and given.keys() & {"dimensions", "term"}:
        kind = "association_scores"
    with default_style():
        function = _plot_function(kind, given) if kind or given else type(data).plot
        ax = draw_offscreen(partial(function, data, **dict(given.values())))
        if title is not None:
            ax.title.set_text(title)
        save(output, to_bytes(ax, file_format))


def _plot_function(kind: str | None, given: dict[str, tuple[str, Any]]) -> Any:
    """The plot that was named, or else the first that takes all the options."""
    kinds = ["mosaic", "bars", "forest", "proportions", "probabilities", "correspondence_map"]
    for name in [kind] if kind else kinds:
        function = getattr(plots, name)
        parameters = inspect.signature(function).parameters
        refused = [flag for flag, (keyword, _) in given.items() if keyword not in parameters]
        if not refused:
            return function
        if kind:
            raise LoglinError(f"--{refused[0]} does not apply to --kind {kind}. Leave it out.")
    raise LoglinError(f"No one plot takes --{' and --'.join(given)}. Leave some out.")
