import patsy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loglin as ll
from loglin.formula.parser import parse

COLUMNS = ["a", "b", "c", "d", "y", "hair colour"]


def meaning(text):
    formula = parse(text, COLUMNS)
    return set(map(frozenset, formula.terms)) | ({frozenset()} if formula.intercept else set())


def patsy_meaning(text):
    terms = patsy.ModelDesc.from_formula(text).rhs_termlist
    return {frozenset(factor.name() for factor in term.factors) for term in terms}


@pytest.mark.parametrize(
    "text",
    [
        *("1", "0", "-1", "+a", "~ a", "a - 1", "0 + a", "a + 0 + 1", "a - 0", "1 - 1"),
        *("a:a", "a:b - b:a", "a*b*c - a:b:c", "a*b:c", "a:b*c", "a/b", "a/b/c", "(a + b)/c"),
        *("a/(b + c)", "a*b/c", "(a + b):(c + d)", "(a + b + c)**2", "(a + b)**5", "(a:b + c)**2"),
        *("a + (b - a)", "a - (b - a)", "(a + b + c)**2:d", "a:(b + c)**2", "(a - 1) + b"),
        *("(a - 1):b", "a - (b + 1)", "log(a)*I(b + c)", "I(a+b) + I(a + b)"),
        *("C(a, Treatment('x:y'))", "I(a*1e-3)", "y ~ a\n + b"),
    ],
)
def test_the_grammar_is_patsys(text):
    assert meaning(text) == patsy_meaning(text)


expressions = st.recursive(
    st.sampled_from("abcd"),
    lambda inner: (
        st.tuples(inner, st.sampled_from("++-*:/"), inner).map(" ".join)
        | inner.map("({})".format)
        | inner.map("({})**2".format)
    ),
    max_leaves=8,
)


@given(expressions, st.sampled_from(["", " - 1"]))
def test_random_formulas_mean_what_they_do_to_patsy_and_read_back(text, end):
    assert meaning(text + end) == patsy_meaning(text + end)
    formula = parse(text + end, COLUMNS)
    assert meaning(str(formula)) == meaning(formula.brackets()) == meaning(text + end)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("(a + b + c)^2", "(a + b + c)**2"),
        ("[a b][b, c]", "a*b + b*c"),
        ("[ab][bc]", "a*b + b*c"),
        ("[a b] + c - a:b", "a + b + c"),
        ("[a `hair colour`]", "a*`hair colour`"),
        ("y ~ .", "a + b + c + d + `hair colour`"),
        ("y ~ (. - `hair colour` - d)^2", "[ab][ac][bc]"),
        ("`a`", "a"),
        ("a + -1", "a - 1"),  # as in R; patsy keeps the intercept in these two
        ("a + (0 + b)", "0 + a + b"),
        ("I(a^2)", "I(a**2)"),
        ("a + b %in% a", "a/b"),
        ("a*b %in% c:d", "a*(b:c:d)"),
        ("(a + b) %in% (c + d)", "a:c:d + b:c:d"),
        ("I(a%in%c(1,2))", "I(a %in% c(1, 2))"),
        ("a + (b > -1)", "a + b > -1"),
        ("a + offset(log(b))", "a"),
        ("quasi_symmetry(a, b)", "a + b + pairs(a, b)"),
        ("c*quasi_independence(a, b)", "c*(a + b + diagonal(a, b))"),
    ],
)
def test_additions_to_the_grammar(text, same):
    assert meaning(text) == meaning(same)


@pytest.mark.parametrize(
    ("text", "fault", "message"),
    [
        ("a + bb", "bb", "Did you mean 'b'"),
        ("yy ~ a", "yy", "Did you mean 'y'"),
        ("a + log(1 + dd)", "dd", "Did you mean 'd'"),
        ("[a b][c e]", "e", "no variable 'e'"),
        ("a + hair", "hair", "backticks"),
        ("a + lgo(b)", "lgo", "no function"),
        ("a b", "a b", "operator is missing"),
        ("a + * b", "*", "term is missing"),
        ("a +", "", "term is missing"),
        ("(a + b", "(", "never closed"),
        ("a + log(b", "(", "never closed"),
        ("a + b)", ")", "Nothing is open"),
        ("[a b", "[", "never closed"),
        ("[a*b]", "a*b", "only names"),
        ("a + `b", "`", "never closed"),
        ("y ~ a ~ b", "~", "only one"),
        ("y + a ~ b", "y + a", "cbind"),
        ("a^0.5", "0.5", "whole number"),
        ("a + 2", "2", "0 and 1"),
        ("a:1", ":", "cannot interact"),
        ("a:offset(b)", "offset(b)", "interaction"),
        ("quasi_symmetry(a)", "quasi_symmetry(a)", "two factors"),
        ("I(a[0])", "I(a[0])", "only arithmetic"),
        ("I(a.real)", "a.real", "no variable"),
        ("open(a)", "open", "no function"),
        ("y ~ a + (1 | b)", "|", "random effect, which loglin does not fit yet"),
        ("y ~ (1 + a || b)", "|", "random effect"),
        ("y ~ log(a) + (a > 1 | b > 1)", "|", r"write I\(a \| b\)"),
        ("y ~ a + b | c", "|", "zero_inflation=True or hurdle=True"),
        ("y ~ (a > 1) | (b > 1)", "|", "logical or"),
        ("y ~ (a > 1) & (b > 1)", "&", "whole condition inside I"),
        ("y ~ ((a + b) > 1)", ">", "whole condition inside I"),
        ("y ~ (a - b > 3)", "b > 3", r"write I\(a - b > 3\)"),
        ("y ~ a %in% c(1, 2)", "%in%", r"write I\(x %in%"),
        ("y ~ a + strata(b)", "strata", "conditional logistic"),
        ("y ~ s(a)", "s", r"write ns\(x, 4\)"),
        ("Surv(y, a) ~ b", "Surv", "survival"),
        ("y ~ a + Error(b)", "Error", "error strata"),
        ("y ~ lgo(a)", "lgo", "Did you mean 'log'"),
        ("y ~ as.factr(a)", "as.factr", "Did you mean 'as.factor'"),
        ("y ~ logit(a)", "logit", r"'logit'\. Pass your own"),
    ],
)
def test_the_caret_is_under_the_fault(text, fault, message):
    with pytest.raises(ll.FormulaError, match=message) as caught:
        parse(text, COLUMNS)
    *_, shown, carets = str(caught.value).split("\n")
    assert shown.strip() == text
    assert shown[carets.index("^") : len(carets)] == fault


@given(st.text("ab y~+-*:/^()[]`.,01'\"IC=|&!%{}<\\", max_size=12))
def test_any_text_is_read_or_refused(text):
    try:
        formula = parse(text, COLUMNS)
    except ll.FormulaError:
        return
    assert meaning(str(formula)) == meaning(text)


@pytest.mark.parametrize("text", [".^30", "[{}]", "(.)^3:(.)^3"])
def test_an_expansion_past_the_limit_is_refused(text):
    names = [f"x{i}" for i in range(40)]
    with pytest.raises(ll.LimitError, match=r"limits\.terms"):
        parse(text.format(" ".join(names)), names)


def test_deep_nesting_is_refused():
    with pytest.raises(ll.FormulaError, match="nest more than"):
        parse("(" * 5000 + "a" + ")" * 5000, COLUMNS)


def test_a_bar_may_be_in_a_call_a_label_or_a_name():
    formula = parse("y ~ I(a | b) + C(a, Treatment('x|y')) + `a|b` + c|d", [*COLUMNS, "a|b", "c|d"])
    assert len(formula.terms) == 4


def test_a_sum_of_many_repeated_terms():
    assert parse("+".join(["a", "b"] * 50_000) + "-a+c+a", COLUMNS).terms == (
        ("b",),
        ("c",),
        ("a",),
    )


def test_repeated_terms_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(ll.limits, "terms", 10)
    with pytest.raises(ll.LimitError, match="11 terms"):
        parse("+".join("a" * 11), COLUMNS)


def test_a_bar_on_the_left_is_a_logical_or(rows):
    typed = ll.fit("(b == 1) | (w == 1) ~ x", rows)
    assert typed.llf == ll.fit("z ~ x", rows.assign(z=(rows.b == 1) | (rows.w == 1))).llf
