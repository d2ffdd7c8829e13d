import loglin as ll
from loglin import plots
from tests.plots.geometry import words


def test_a_test_is_cited_with_its_own_df(ax):
    test = ll.goodness_of_fit(ll.datasets.load("corn_borers"), distribution="poisson")
    said = "Against a Poisson distribution: G²(6, N = 120) = 62.65, p < .001 (Chernoff-Lehmann)"
    assert said in words(plots.mosaic(test, ax=ax))
