"""``loglin fit`` and ``loglin compare``."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

import pandas as pd

from loglin.cli.output import Output
from loglin.cli.parameters import Argument, Flag, Option
from loglin.cli.source import Source, pairs, split
from loglin.engine.families import families_by_name
from loglin.engine.families.links import LINKS
from loglin.errors import LoglinError
from loglin.formula.parser import find_bars
from loglin.models.comparison.compare import compare as compare_fits
from loglin.models.data.files import rows_or_table
from loglin.models.fit import fit as fit_model
from loglin.models.model_statistics import model_of
from loglin.models.options import ZERO_PARTS, Options, carry_over
from loglin.models.result import Fit
from loglin.results.base import Result, blocks_of, fields_of
from loglin.results.blocks import Block
from loglin.results.listing import Listing

_LEVEL = 0.95


@dataclass(frozen=True)
class Modelling:
    """The keywords of `loglin.fit`."""

    rows: Annotated[
        bool | None,
        Flag(
            "Fit to the file's rows, where numeric columns are numeric, or to their table, "
            "where every column is a factor. By default the formula and the file decide.",
            "--rows/--table",
        ),
    ] = None
    family: Annotated[str | None, Option("NAME", f"{', '.join(families_by_name())}.")] = None
    link: Annotated[str | None, Option("NAME", f"{', '.join(LINKS)}.")] = None
    theta: Annotated[float | None, Option("NUMBER", "The negative binomial's, if known.")] = None
    zero_inflation: Annotated[
        str | None, Option("TERMS", 'Terms for a structural zero, as "~ sex"; or 1.')
    ] = None
    hurdle: Annotated[
        str | None, Option("TERMS", 'Terms for a positive count, as "~ sex"; or 1.')
    ] = None
    method: Annotated[str, Option("NAME", "ml, or firth for finite estimates.")] = "ml"
    event: Annotated[str | None, Option("LEVEL", "The outcome to model.")] = None
    baseline: Annotated[str | None, Option("LEVEL", "The outcome to set the others against.")] = (
        None
    )
    logits: Annotated[str, Option("KIND", "baseline, adjacent or continuation.")] = "baseline"
    parallel: Annotated[bool, Flag("Adjacent or continuation logits share slopes.")] = False
    nonparallel: Annotated[
        list[str] | None, Option("TERMS", "Ordinal terms with a slope for each threshold, or all.")
    ] = None
    coding: Annotated[str, Option("KIND", "treatment, sum or difference.")] = "treatment"
    reference: Annotated[list[str] | None, Option("A=x", "A factor's reference level.")] = None
    offset: Annotated[str | None, Option("COLUMN", "A term with coefficient 1.")] = None
    exposure: Annotated[str | None, Option("COLUMN", "The time or population at risk.")] = None
    weights: Annotated[str | None, Option("COLUMN", "How many times each row was seen.")] = None
    weight_type: Annotated[str | None, Option("KIND", "frequency, if they are no survey's.")] = None
    subset: Annotated[str | None, Option("CONDITION", 'The rows to use, as "age >= 18".')] = None
    fixed: Annotated[list[str] | None, Option("A,B", "The margin fixed by design, or total.")] = (
        None
    )
    cov_type: Annotated[str, Option("KIND", "HC0 to HC3, for robust errors.")] = "nonrobust"
    add: Annotated[float, Option("NUMBER", "A constant to add to every count.")] = 0.0

    def arguments(
        self, formulas: list[str], source: Source, by: Sequence[str] = ()
    ) -> dict[str, Any]:
        """The data and the keywords for `loglin.fit`."""
        keywords = {name: value for name, value in asdict(self).items() if name != "rows"}
        keywords |= {"reference": pairs(self.reference), "fixed": split(self.fixed) or None}
        keywords |= {name: True for name in ZERO_PARTS if keywords[name] == "1"}
        terms = [term for item in self.nonparallel or () for term in _terms(item)]
        keywords["nonparallel"] = "all" if terms == ["all"] else terms or None
        if self.subset and source.order:
            # The order need list only the levels that the subset keeps, so it comes after that.
            keywords["order"], source = source.declared_order, replace(source, order=None)
        data, options = rows_or_table(
            source.data, formulas, Options(**keywords), rows=self.rows, by=by
        )
        return {"data": data, **vars(options)}

    def fit(self, formulas: list[str], source: Source) -> list[Fit]:
        arguments = self.arguments(formulas, source)
        return [fit_model(each, **_for_formula(arguments, each, formulas)) for each in formulas]

    def fit_each(self, formulas: list[str], families: list[str], source: Source) -> list[Fit]:
        """Each formula in its own family. The last decides how the file is read."""
        arguments = replace(self, family=families[-1]).arguments(formulas, source)
        return [
            fit_model(formula, **_for_formula(arguments, formula, formulas) | {"family": family})
            for formula, family in zip(formulas, families, strict=True)
        ]


def _terms(item: str) -> list[str]:
    """Commas part them, as in other options, unless they may belong to a call or a quoted name."""
    return [item] if "(" in item or "`" in item else split([item])


def _for_formula(arguments: dict[str, Any], formula: str, formulas: list[str]) -> dict[str, Any]:
    """Beside a formula with a zero part, one without is the plain count model.

    Only the longest formula need hold the nonparallel terms.
    """
    if formula != max(formulas, key=len):
        arguments = arguments | {"nonparallel": carry_over(arguments["nonparallel"])}
    plain = not find_bars(formula) and any(map(find_bars, formulas))
    return arguments | dict.fromkeys(ZERO_PARTS) if plain else arguments


@dataclass(frozen=True, repr=False)
class _FitWithIntervals(Result):
    """A fit with the intervals that were asked for, in whichever form it is shown."""

    fit: Fit
    level: float
    method: str
    exponentiate: bool

    def to_frame(self) -> pd.DataFrame:
        frame = self.fit.to_frame(
            level=self.level, method=self.method, exponentiate=self.exponentiate
        )
        return frame.rename_axis("coefficient")

    def _fields(self) -> dict[str, Any]:
        asked = {"level": self.level, "method": self.method, "exponentiate": self.exponentiate}
        if tuple(asked.values()) == (_LEVEL, "wald", False):
            return fields_of(self.fit)
        model = model_of(self.fit)
        extra = model.extra_parameters if model.estimates_dispersion else {}
        names = list(dict.fromkeys([*self.fit.params.index, *extra])) if extra else None
        ends = self.fit.conf_int(
            self.level, self.method, exponentiate=self.exponentiate, names=names
        )
        return fields_of(self.fit) | {"conf_int": asked | dict(ends.items())}

    def _blocks(self) -> list[Block]:
        return blocks_of(self.fit.summary(self.level, self.method, exponentiate=self.exponentiate))


def fit(
    *,
    source: Source,
    model: Annotated[str, Argument("MODEL", "A formula, or bracket notation.")],
    modelling: Modelling,
    level: Annotated[float, Option("NUMBER", "The confidence level.")] = _LEVEL,
    profile: Annotated[bool, Flag("Give profile intervals.")] = False,
    exponentiate: Annotated[bool, Flag("Give ratios.")] = False,
    parallel_test: Annotated[bool, Flag("Test an ordinal model's proportional odds.")] = False,
    by: Annotated[list[str] | None, Option("A,B", "Fit at each level of these factors.")] = None,
    adjust: Annotated[str, Option("NAME", "With --by: holm, bonferroni, fdr_bh...")] = "holm",
    output: Output,
) -> None:
    """Fit one model.

    \b
    Examples:
      loglin fit germination "[cover water][water germinated]"
      loglin fit germination "germinated ~ cover*water" --profile
      loglin fit budworms "outcome ~ sex + score(dose)" --link probit --json
      loglin fit mental "ses + mental + rc(ses, mental)"
      loglin fit housing "Sat ~ Infl + Type + Cont" --family ordinal --parallel-test
    """
    if parallel_test and (by or profile or exponentiate or level != _LEVEL):
        raise LoglinError(
            "--parallel-test gives only tests. Leave out --by, --level, --profile and "
            "--exponentiate."
        )
    if by and (profile or exponentiate or level != _LEVEL):
        raise LoglinError(
            "--by gives no intervals. Leave out --level, --profile and --exponentiate."
        )
    if by:
        frame = fit_model(
            model, **modelling.arguments([model], source, split(by)), by=split(by), adjust=adjust
        )
        output.show(Listing(frame.attrs["title"], frame, frame.attrs["notes"]))
        return
    (result,) = modelling.fit([model], source)
    if parallel_test:
        output.show(result.parallel_test())
        return
    output.show(_FitWithIntervals(result, level, "profile" if profile else "wald", exponentiate))


def compare(
    *,
    source: Source,
    models: Annotated[list[str], Argument("MODEL...", "The models, in order.")],
    modelling: Modelling,
    output: Output,
) -> None:
    """Test each model against the next. Given one model, add its terms in turn.

    \b
    Examples:
      loglin compare germination "germinated ~ water" "germinated ~ cover*water"
      loglin compare mental "ses + mental + score(ses):score(mental)"
      loglin compare visits.csv "visits ~ age" --family poisson,negative_binomial
      loglin compare visits.csv "visits ~ age" "visits ~ age | 1" --zero-inflation 1

    --family may name one family for each model, or several for one.
    """
    families = split([modelling.family or ""])
    if len(families) < 2:
        fits = modelling.fit(models, source)
    elif len(models) in (1, len(families)):
        models = models if models[1:] else models * len(families)
        fits = modelling.fit_each(models, families, source)
    else:
        raise LoglinError(
            f"--family names {len(families)} families for {len(models)} models. Give one family "
            "for all the models, or one for each."
        )
    output.show(compare_fits(*fits) if fits[1:] else fits[0].anova())
