"""What to tell someone who writes a part of another program's formulas that loglin lacks."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_LOGICAL_OR = "For a logical or, write I(a | b)."

RANDOM_EFFECT = (
    "A bar in parentheses is a random effect, which loglin does not fit yet. For a fixed effect "
    f"of each group, write C(group). {_LOGICAL_OR}"
)
TWO_PARTS = (
    "One bar divides a formula into a count part and a zero part. Say which model that is, with "
    "zero_inflation=True or hurdle=True (--zero-inflation 1 or --hurdle 1 on the command line). "
    f"{_LOGICAL_OR}"
)
SECOND_BAR = (
    f"A model has a count part and a zero part, and no more. Remove this bar. {_LOGICAL_OR}"
)
NO_MISSING_VALUES = (
    "A formula cannot make or compare missing values. To leave rows out, use subset=, "
    "in which is.na(x) finds them."
)

_ADVICE: Mapping[tuple[str, ...], str] = {
    ("strata",): "loglin does not fit conditional logistic regression yet. For large strata, "
    "C(x) gives each an intercept; for a stratified two-way table, see cmh.",
    ("s", "ti", "t2", "lo", "pspline"): "loglin does not fit penalized or local smooths. "
    "For a regression spline with fixed degrees of freedom, write ns(x, 4).",
    ("Surv",): "loglin does not fit survival times. For a constant or piecewise constant hazard, "
    'fit the events with family="poisson" and exposure= the time at risk.',
    ("Error",): "loglin does not fit error strata or random effects. "
    "For a fixed effect of each block, write C(block).",
    ("cluster", "frailty"): "loglin does not allow for clusters yet.",
    ("Mult", "Exp"): "The multiplicative terms are rc(a, b) and unidiff(a, b, layer).",
    ("MultHomog",): "loglin does not fit equal row and column scores. For free ones, write "
    "rc(a, b); for known ones, score(a):score(b).",
    ("Crossings",): "For the barriers between the levels of a square table, write crossings(a, b).",
    ("Diag",): "For the diagonal of a square table, write diagonal(a, b) or agreement(a, b).",
    ("Symm",): "For the symmetry of a square table, write symmetry(a, b).",
    ("rcs",): "A restricted cubic spline with k knots is ns(x, k - 1), at other default knots.",
    ("pol", "polym"): "For a polynomial, write poly(x, 2).",
    ("ln",): "The natural logarithm is log.",
    ("if_else",): "Write ifelse(test, yes, no).",
    ("paste", "paste0"): "To cross factors into one, write interaction(a, b).",
    ("weights", "weight"): "Give weights by the option weights=.",
    ("rank", "reorder", "rowSums", "sum", "lag", "diff", "cumsum"): "Compute it as a column first.",
}


def unknown_function(name: str, functions: Iterable[str]) -> str:
    """Why a call is refused. Only a likely misspelling gets a suggestion."""
    for names, advice in _ADVICE.items():
        if name in names:
            return f"There is no function {name!r}. {advice}"
    functions = [each for each in functions if each.isidentifier() or "." in each]
    same_letters = [each for each in functions if sorted(each.lower()) == sorted(name.lower())]
    near = get_close_matches(name, same_letters, n=1, cutoff=0)
    near = near or get_close_matches(name, functions, n=1, cutoff=0.85)
    advice = f"Did you mean {near[0]!r}? " if near else ""
    return f"There is no function {name!r}. {advice}Pass your own in env=."
