import math

import pytest

import loglin as ll
from loglin.results.citation import cite_number, cite_pvalue

load = ll.datasets.load


@pytest.mark.parametrize(
    ("make", "line"),
    [
        (lambda: ll.independence(load("amphibians")), "G²(3, N = 150) = 19.68, p < .001"),
        (lambda: ll.goodness_of_fit([60, 70]), "G²(1, N = 130) = 0.77, p = .380"),
        (lambda: ll.mcnemar(load("approval")), "χ²(1, N = 1,600) = 17.36, p < .001"),
        (
            lambda: ll.fit("germinated ~ cover + water", load("germination")),
            "G²(5, N = 1,200) = 109.88, p < .001",
        ),
        (
            lambda: ll.common_odds_ratio(load("ucb_admissions"), "Dept"),
            "OR = 0.90, 95% CI [0.77, 1.06], p = .217",
        ),
    ],
)
def test_results_cite_themselves(make, line):
    assert make().citation == line


@pytest.mark.parametrize(
    ("p", "words"),
    [
        (0, "p < .001"),
        (0.00099, "p < .001"),
        (0.001, "p = .001"),
        (0.9996, "p > .999"),
        (math.nan, ""),
    ],
)
def test_a_p_value_is_never_rounded_to_0_or_1(p, words):
    assert cite_pvalue(p) == words


def test_small_numbers_keep_two_digits():
    assert list(map(cite_number, [0.00251, -0.05, 1.5, 0])) == ["0.0025", "-0.050", "1.50", "0.00"]
