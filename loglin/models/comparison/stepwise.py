"""Selection of terms by fitting each candidate. It knows a model only through the contract."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any, NamedTuple

from loglin.errors import (
    ConvergenceError,
    LimitError,
    ModelError,
    check_choice,
    check_probability,
    listing,
    warn,
)
from loglin.models.comparison.scope import Scope, Terms, scope_of
from loglin.models.comparison.selection import (
    AFTER_SELECTION,
    CRITERIA,
    DIRECTIONS,
    MOST_RUNNERS_UP,
    RUNNER_UP_MARGIN,
    TIE_DECIMALS,
    Selection,
    Step,
    model_row,
)
from loglin.models.contract import FittedModel
from loglin.models.postestimation import notes
from loglin.models.result import Fit
from loglin.results.progress import progress
from loglin.results.tails import chi2_tail, log_chi2_tail

_MOST_MODELS = 1024
"""In an exhaustive search: all the subsets of ten terms."""
_MOST_TERMS_SHOWN = 12


@dataclass(frozen=True)
class Rule:
    """How a search moves, and how it compares models. `select` describes each choice."""

    method: str
    criterion: str
    alpha: float

    def __post_init__(self) -> None:
        check_choice("method", self.method, DIRECTIONS)
        check_choice("criterion", self.criterion, CRITERIA)
        check_probability("alpha", self.alpha, 0.05)


def step(model: FittedModel, scope: Any, keep: Any, rule: Rule) -> Selection:
    """`Fit.step`."""
    check_has_criteria(model)
    if rule.method == "forward" and scope is None:
        raise ModelError(
            'A forward search needs terms to add. Give them in scope=, as ". + x" or ".^2".'
        )
    models = scope_of(model, scope, keep)
    return search_terms(model, models, [models.terms_of(model.formula)], rule)


def check_has_criteria(model: FittedModel) -> None:
    """A search compares maximised likelihoods."""
    if not model.covariance.has_likelihood:
        raise ModelError(
            "A quasi family has no likelihood, and so no AIC or BIC to search by. For counts, use "
            'family="negative_binomial", and for proportions "beta_binomial"; or test the terms '
            "with drop1, which gives F tests."
        )
    if model.options.method == "firth":
        raise ModelError(
            "Firth's estimates do not maximise the likelihood, so their AIC and BIC cannot guide a "
            'search. Search without method="firth", and then use best.update(method="firth").'
        )


def search_terms(
    model: FittedModel,
    scope: Scope,
    starts: Sequence[Terms],
    rule: Rule,
    remarks: Sequence[str] = (),
) -> Selection:
    """Search from each start, on the units of `model`, and keep the best end.

    `remarks` are the caller's notes on the data.
    """
    for variable in scope.upper.multiplicative:
        raise ModelError(
            f"A search cannot weigh {variable.text}, whose test is no regular one. Search without "
            "it, and then add it with update and compare."
        )
    with progress("Searching") as advance:
        search = _TermSearch(model, scope, rule, advance)
        if rule.method == "exhaustive":
            ranking = search.rank_all()
            path, best = [], ranking[0]
        else:
            paths = [search.path_from(start) for start in starts]
            ranking, path = [], min(paths, key=lambda path: search.score(path[-1]))
            best = path[-1]
        close = search.closest_to(best)
        chosen = search.fit(best)
        runners_up = tuple(Fit(search.fit(terms)) for terms in close)
        steps = tuple(search.steps(path))
    return Selection(
        method=rule.method,
        criterion=rule.criterion,
        response=model.observations.response,
        path=steps,
        runners_up=runners_up,
        notes=(
            *remarks,
            *_warn_of_failures(search.failures),
            *_warn_of_irregular_tests(search.irregular),
            *_notes(chosen),
        ),
        _best_summary=Fit(chosen),
        _ranking=tuple(search.statistics[terms] for terms in ranking),
        _runner_up_labels=tuple(_difference(scope, terms, best) for terms in close),
        _details=tuple(_describe(chosen, scope, rule, steps, len(ranking))),
    )


class _TermChange(NamedTuple):
    cost: float
    """Negative for an improvement."""
    terms: Terms
    model: FittedModel


@dataclass(frozen=True)
class _TermSearch:
    """Only the statistics of the models that were tried are kept, since each fit holds a design."""

    model: FittedModel
    scope: Scope
    rule: Rule
    advance: Callable[[float], None]
    statistics: dict[Terms, dict[str, Any]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """Why each of these formulas has no fit."""
    irregular: dict[str, None] = field(default_factory=dict)
    """The terms that were judged by a chi-square that does not hold."""

    def fit(self, terms: Terms) -> FittedModel:
        model = self.model.with_formula(self.scope.formula(terms))
        if terms not in self.statistics:
            self.statistics[terms] = model_row(Fit(model))
        self.advance(1)
        return model

    def _candidate(self, terms: Terms) -> FittedModel | None:
        try:
            return self.fit(terms)
        except (ConvergenceError, LimitError, ModelError) as error:
            self.failures[str(self.scope.formula(terms))] = str(error)
            return None

    def score(self, terms: Terms) -> float:
        """The criterion of a model that was tried. A search by p-value ranks models by AIC."""
        name = "bic" if self.rule.criterion == "bic" else "aic"
        return float(round(self.statistics[terms][name], TIE_DECIMALS))

    def path_from(self, start: Terms) -> list[Terms]:
        directions = DIRECTIONS[self.rule.method]
        # Tests have no common scale for the two directions, so any drop goes before any addition.
        rounds = [(add,) for add in directions] if self.rule.criterion == "pvalue" else [directions]
        path, model = [start], self.fit(start)
        while True:
            moves = (self._best_move(path, model, each) for each in rounds)
            if (move := next(filter(None, moves), None)) is None:
                return path
            path.append(move.terms)
            model = move.model

    def _best_move(
        self, path: list[Terms], model: FittedModel, directions: Sequence[bool]
    ) -> _TermChange | None:
        terms, best = path[-1], None
        changes = [
            term
            for add in directions
            for term in (self.scope.addable(terms) if add else self.scope.droppable(terms))
        ]
        for term in changes:
            other = terms ^ {term}
            if other in path or (changed := self._candidate(other)) is None:
                continue
            if changed.rank != model.rank:
                cost = self._cost(terms, model, other, changed)
                if cost < (best.cost if best else 0):
                    best = _TermChange(cost, other, changed)
            elif term in terms:
                # A term that the others span goes first; of several, the last, as with aliasing.
                best = _TermChange(-math.inf, other, changed)
        return best

    def _cost(self, terms: Terms, model: FittedModel, other: Terms, changed: FittedModel) -> float:
        """The change in the criterion; or log(p / alpha) to add, and its negative to drop."""
        if self.rule.criterion != "pvalue":
            return self.score(other) - self.score(terms)
        add = other > terms
        reduced, full = (model, changed) if add else (changed, model)
        g2, _, df = reduced.test_against(full)
        if df and reduced.why_no_chi_square(full):
            self.irregular[self.scope.label(terms ^ other)] = None
        excess = log_chi2_tail(g2, df) - math.log(self.rule.alpha)
        return round(excess if add else -excess, TIE_DECIMALS)

    def rank_all(self) -> list[Terms]:
        if self.rule.criterion == "pvalue":
            raise ModelError(
                'An exhaustive search of regression terms ranks models by criterion="aic" or '
                '"bic". For "pvalue", use another method=.'
            )
        models = list(islice(self.scope.models(), _MOST_MODELS + 1))
        if len(models) > _MOST_MODELS:
            raise ModelError(
                f"An exhaustive search fits {_MOST_MODELS:,} models at most, and these terms make "
                'more. Offer fewer terms, hold some with keep=, or use method="stepwise".'
            )
        self.fit(models[0])
        for terms in models[1:]:
            self._candidate(terms)
        return sorted(self.statistics, key=self.score)

    def closest_to(self, best: Terms) -> list[Terms]:
        limit = self.score(best) + RUNNER_UP_MARGIN
        close = [terms for terms in self.statistics if terms != best and self.score(terms) < limit]
        return sorted(close, key=self.score)[:MOST_RUNNERS_UP]

    def steps(self, path: Sequence[Terms]) -> Iterator[Step]:
        for terms in path[:1]:
            row = self.statistics[terms]
            yield Step(action="start", aic=row["aic"], bic=row["bic"], formula=row["formula"])
        fits = ((terms, self.fit(terms)) for terms in path)
        for (before, old), (after, new) in pairwise(fits):
            add = after > before
            reduced, full = (old, new) if add else (new, old)
            g2, _, df = reduced.test_against(full)
            yield Step(
                action="add" if add else "drop",
                term=self.scope.label(before ^ after),
                g2=g2,
                df=df,
                pvalue=math.nan if df and reduced.why_no_chi_square(full) else chi2_tail(g2, df),
                aic=new.aic,
                bic=new.bic,
                formula=new.name,
            )


def _difference(scope: Scope, terms: Terms, best: Terms) -> str:
    changes = (("with", terms - best), ("without", best - terms))
    return "; ".join(f"{word} {scope.label(each)}" for word, each in changes if each)


def _describe(
    best: FittedModel, scope: Scope, rule: Rule, steps: Sequence[Step], compared: int
) -> Iterator[str]:
    """The lines under the title. `compared` counts the models of an exhaustive search, or is 0."""
    yield best.title
    free = [scope.upper.label(term) for term in scope.upper.terms if term not in scope.lower]
    among = f"Among all {compared:,} models of" if compared else "Among"
    yield f"{among} the terms {listing(free, _MOST_TERMS_SHOWN)}" if free else "Every term is kept"
    if scope.lower:
        yield f"Kept: {scope.label(scope.lower)}"
    if steps:
        yield f"Start: {steps[0].formula}"
    if rule.criterion == "pvalue":
        yield f"A term enters or stays if p < {rule.alpha:g}"


def _warn_of_failures(failures: dict[str, str]) -> list[str]:
    if not failures:
        return []
    message = (
        f"The search passed over models that could not be fitted: {listing(failures, 3, '; ')}. "
        f"The first: {next(iter(failures.values()))}"
    )
    warn(message)
    return [message]


def _warn_of_irregular_tests(terms: Collection[str]) -> list[str]:
    if not terms:
        return []
    message = (
        f"The search judged {listing(terms)} by the chi-square distribution, which G² does not "
        'follow there; drop1 or add1 says why. Search with criterion="aic" or "bic" instead.'
    )
    warn(message)
    return [message]


def _notes(best: FittedModel) -> Iterator[str]:
    yield from notes.data_notes(best)
    yield from best.notes
    for note in notes.boundary_notes(best):
        yield f"In the best model: {note} AIC and BIC still count every parameter."
    if best.covariance.robust:
        yield "The search trusts the family's variance. Only the fits have robust errors."
    yield AFTER_SELECTION
