"""``loglin test``: run a classical test."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import loglin
from loglin.cli.output import Output
from loglin.cli.parameters import Argument, Flag, Option, changed_fields
from loglin.cli.source import Source, split
from loglin.errors import LoglinError, listing, suggest
from loglin.inference.one_way.goodness_of_fit import GoodnessOfFit
from loglin.inference.shapes import has_default_labels
from loglin.inference.table_test import TableTest
from loglin.inference.two_way.independence import Independence
from loglin.results.base import Result
from loglin.results.listing import Listing
from loglin.table.table import Table

TESTS = (
    *("goodness_of_fit", "proportion", "proportion_difference", "relative_risk", "odds_ratio"),
    *("independence", "fisher", "association", "partition", "multiple_response"),
    *("trend", "linear_by_linear", "mann_whitney", "kruskal_wallis", "jonckheere"),
    *("mcnemar", "symmetry", "marginal_homogeneity", "kappa", "cochran_q"),
    *("cmh", "common_odds_ratio", "breslow_day", "woolf"),
)
_EXACT_BY_METHOD = ("proportion", "mcnemar")
"""The tests for which --exact means method="exact"."""
_NO_EXACT_FORM = {
    **dict.fromkeys(("proportion_difference", "relative_risk", "association", "kappa"), "fisher"),
    **dict.fromkeys(("partition", "multiple_response"), "fisher on each sub-table"),
    **dict.fromkeys(("breslow_day", "woolf"), "loglin analyze"),
    **dict.fromkeys(("marginal_homogeneity", "cochran_q"), "loglin.bootstrap in Python"),
}
"""The tests that refuse --exact, and what to use instead."""


@dataclass(frozen=True)
class ClassicalOptions:
    """The keywords of the tests, under their own names. Each test takes some of them."""

    given: Annotated[list[str] | None, Option("A,B", "The factors that make the strata.")] = None
    by: Annotated[list[str] | None, Option("A,B", "Answer for each level of these.")] = None
    response: Annotated[str | None, Option("FACTOR", "The outcome, if not the columns.")] = None
    groups: Annotated[list[str] | None, Option("x,y", "The groups to compare.")] = None
    event: Annotated[list[str] | None, Option("LEVEL", "The outcome that is counted.")] = None
    method: Annotated[str | None, Option("NAME", "The kind of interval or statistic.")] = None
    level: Annotated[float | None, Option("NUMBER", "The confidence level.")] = None
    alternative: Annotated[str | None, Option("SIDE", "two-sided, less or greater.")] = None
    draws: Annotated[int | None, Option("N", "Random tables, if an exact test simulates.")] = None
    scores: Annotated[list[str] | None, Option("[A=]1,2,5", "Scores, or midranks.")] = None
    p: Annotated[str | None, Option("9:3:3:1", "Probabilities; by label, a=9,b=3.")] = None
    distribution: Annotated[
        str | None, Option("NAME", "poisson, binomial or negative_binomial.")
    ] = None
    trials: Annotated[int | None, Option("N", "A binomial distribution's trials.")] = None
    raw: Annotated[bool, Flag("The typed numbers are values, not counts.")] = False
    min_expected: Annotated[float | None, Option("NUMBER", "Pool cells up to this.")] = None
    estimated: Annotated[int | None, Option("N", "Parameters estimated to get --p.")] = None
    yates: Annotated[bool, Flag("Apply Yates's correction.")] = False
    tarone: Annotated[bool, Flag("Apply Tarone's correction.")] = False
    tie_correction: Annotated[
        bool | None, Flag("Allow for ties.", "--tie-correction/--no-tie-correction")
    ] = None
    add: Annotated[float | None, Option("NUMBER", "A constant to add to every cell.")] = None
    weights: Annotated[str | None, Option("KIND", "For kappa: linear or quadratic.")] = None
    parts: Annotated[
        list[str] | None, Option("'a+b|c'", "A part. May be repeated.", ("--part",))
    ] = None
    totals: Annotated[str | None, Option("N,N", "The people in each group.")] = None
    adjust: Annotated[str | None, Option("NAME", "holm, bonferroni, sidak, fdr_bh or fdr_by.")] = (
        None
    )

    def keywords(self) -> dict[str, Any]:
        """The options that were given, as the library takes them."""
        parsers: dict[str, Callable[[Any], Any]] = {
            "given": split,
            "by": split,
            "groups": split,
            "event": split,
            "scores": _parse_scores,
            "p": lambda text: _parse_numbers("--p", text),
            "totals": lambda text: _parse_numbers("--totals", text),
        }
        return {
            name: parsers[name](value) if name in parsers else value
            for name, value in changed_fields(self).items()
        }


def test(
    *,
    name: Annotated[str, Argument("NAME", "One of the tests listed above.")],
    source: Source,
    options: ClassicalOptions,
    cells: Annotated[bool, Flag("Show which cells differ from the model.")] = False,
    pairwise: Annotated[bool, Flag("Compare each pair of rows.")] = False,
    exact: Annotated[bool, Flag("Give the exact p-value, or simulate it.")] = False,
    output: Output,
) -> None:
    """Run a classical test. A small table may be typed in place of FILE.

    \b
    One factor:  goodness-of-fit, proportion
    Two factors: independence, fisher, association, partition, multiple-response
    2 x 2:       proportion-difference, relative-risk, odds-ratio
    Ordered:     trend, linear-by-linear, mann-whitney, kruskal-wallis, jonckheere
    Paired:      mcnemar, symmetry, marginal-homogeneity, kappa, cochran-q
    In strata:   cmh, common-odds-ratio, breslow-day, woolf

    \b
    Examples:
      loglin test independence "7 12 15 27 / 18 38 20 13" --cells
      loglin test goodness-of-fit peas --p 9:3:3:1 --exact
      loglin test odds-ratio fish --groups high,light
      loglin test cmh ucb_admissions --given Dept
    """
    name = name.replace("-", "_").casefold()
    if name not in TESTS:
        raise LoglinError(
            f"There is no test {name!r}. {suggest(name, TESTS)} See: loglin test --help"
        )
    function, keywords = getattr(loglin, name), options.keywords()
    detail_keywords = {}
    if (cells or pairwise) and "adjust" in keywords:
        detail_keywords["adjust"] = keywords.pop("adjust")
    if "draws" in keywords and name != "fisher":
        if name in (*_EXACT_BY_METHOD, *_NO_EXACT_FORM):
            raise LoglinError(f"{name} never simulates, so takes no --draws. Leave it out.")
        if not exact:
            raise LoglinError("--draws goes with fisher or --exact. Add --exact, or leave it out.")
        detail_keywords["draws"] = keywords.pop("draws")
    _check_keywords(name, function, keywords)
    if [cells, pairwise, exact, "by" in keywords].count(True) > 1:
        raise LoglinError("Choose one of --cells, --pairwise, --exact and --by.")
    if name == "proportion" and isinstance(keywords.get("p"), list) and len(keywords["p"]) == 1:
        (keywords["p"],) = keywords["p"]
    if exact and name in _NO_EXACT_FORM:
        raise LoglinError(
            f"{name} has no exact form. With small counts, use {_NO_EXACT_FORM[name]}."
        )
    if exact and name in _EXACT_BY_METHOD and keywords.setdefault("method", "exact") != "exact":
        raise LoglinError(f"--exact contradicts --method {keywords['method']}. Leave one out.")

    result = _run(name, function, source.table(), keywords)
    if "by" in keywords:
        result = Listing(result.attrs["title"], result, result.attrs["notes"])
    elif exact and name not in (*_EXACT_BY_METHOD, "fisher"):
        result = loglin.exact(result, **detail_keywords)
    elif pairwise:
        result = _pairwise_listing(result, name, detail_keywords)
    elif cells:
        result = _cells_listing(result, name, detail_keywords)
    output.show(result)


def _run(name: str, function: Callable[..., Any], table: Table, keywords: dict[str, Any]) -> Any:
    """Call the test. Typed numbers that are observations, and not counts, go as an array."""
    keywords = dict(keywords)
    # A file of values has been counted already; only typed ones are still raw.
    if keywords.pop("raw", False) and has_default_labels(table):
        return function(table.counts, raw=True, **keywords)
    if name == "cochran_q" and table.ndim == 2 and has_default_labels(table):
        return function(table.counts, **keywords)
    return function(table, **keywords)


def _check_keywords(name: str, function: Callable[..., Result], given: dict[str, Any]) -> None:
    def flag(keyword: str) -> str:
        return "--part" if keyword == "parts" else f"--{keyword.replace('_', '-')}"

    _, *parameters = inspect.signature(function).parameters.values()
    known = [each.name for each in parameters if hasattr(ClassicalOptions, each.name)]
    if unknown := [keyword for keyword in given if keyword not in known]:
        others = f"It takes {listing(map(flag, known), 12)}." if known else "Leave it out."
        raise LoglinError(f"{name} takes no {flag(unknown[0])}. {others}")
    for each in parameters:
        if each.default is each.empty and each.name not in given:
            raise LoglinError(f"{name} needs {flag(each.name)}. See: loglin test --help")


def _pairwise_listing(result: Result, name: str, keywords: dict[str, str]) -> Listing:
    if not isinstance(result, Independence):
        raise LoglinError(f"--pairwise goes with independence, not with {name}. Leave it out.")
    title = f"Pairs of levels of {result.observed.factors[0]}"
    return Listing(title, result.pairwise(**keywords), result.notes)


def _cells_listing(result: Result, name: str, keywords: dict[str, str]) -> Listing:
    if not isinstance(result, TableTest):
        raise LoglinError(
            f"--cells goes with independence, goodness_of_fit or symmetry, not with {name}. "
            "Leave it out."
        )
    null = result.distribution if isinstance(result, GoodnessOfFit) else result.reduced.formula
    return Listing(f"Cells, against {null}", result.cells(**keywords), result.notes)


def _parse_numbers(flag: str, text: str) -> Any:
    """``9:3:3:1`` or ``9,3,3,1`` as a list; ``a=9,b=3`` as a mapping."""
    parts = split([text if "=" in text else text.replace(":", ",")])
    labels, _, numbers = zip(*(part.rpartition("=") for part in parts or [""]), strict=True)
    try:
        values = list(map(float, numbers))
    except ValueError:
        raise LoglinError(f"{flag} takes numbers, as 1,2,5 or a=1,b=2,c=5, not {text!r}.") from None
    return dict(zip(map(str.strip, labels), values, strict=True)) if any(labels) else values


def _parse_scores(items: list[str]) -> Any:
    """``1,2,5`` or ``midranks``; or a mapping by factor, from items such as ``A=1,2,5``."""
    scores = {
        factor.strip(): text.strip()
        if text.strip() == "midranks"
        else _parse_numbers("--scores", text)
        for factor, _, text in (item.rpartition("=") for item in items)
    }
    return scores[""] if list(scores) == [""] else scores
