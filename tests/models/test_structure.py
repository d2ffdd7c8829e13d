import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import loglin as ll

FACTORS = "ABCDEF"
TABLE = ll.Table(np.random.default_rng(0).integers(5, 60, (2,) * 6))
subsets = st.sets(st.sampled_from(FACTORS), min_size=2, max_size=3)
fits = st.lists(subsets, max_size=9).map(
    lambda sets: ll.fit("".join(f"[{' '.join(sorted(s))}]" for s in [*sets, *FACTORS]), TABLE)
)


def all_subsets(least):
    return [set(s) for size in range(least, 7) for s in combinations(FACTORS, size)]


@given(fits)
def test_graphical_and_decomposable_by_brute_force(fit):
    generators = [set(each) for each in fit.generators]
    assert not any(a <= b for a in generators for b in generators if a is not b)
    assert {frozenset(term.split(":")) for term in fit.terms} == {
        frozenset(s) for s in all_subsets(1) if any(s <= g for g in generators)
    }
    near = {a: {b for g in generators if a in g for b in g} - {a} for a in FACTORS}
    assert {a: set(others) for a, others in fit.graph.items()} == near
    complete = [s for s in all_subsets(1) if all(s - {a} <= near[a] for a in s)]
    graphical = all(any(s <= g for g in generators) for s in complete)
    triangles = [s for s in complete if len(s) == 3]
    chordless = [
        s
        for s in all_subsets(4)
        if all(len(near[a] & s) == 2 for a in s) and not any(t <= s for t in triangles)
    ]
    assert (fit.graphical, fit.decomposable) == (graphical, graphical and not chordless)


@given(fits)
def test_each_independence_holds_and_every_missing_edge_is_covered(fit):
    fitted, covered = fit.fitted.counts, set()

    def margin(names):
        return fitted.sum(tuple(i for i, f in enumerate(FACTORS) if f not in names), keepdims=True)

    for sentence in fit.independences:
        subject, _, condition = sentence.partition("given")
        groups = [re.findall("[A-F]", g) for g in re.findall(r"\(.*?\)|[A-F]", subject)]
        held = re.findall("[A-F]", condition)
        product = margin(held)
        for group in groups:
            product = product * margin(group + held) / margin(held)
        assert_allclose(product, margin([f for group in groups for f in group] + held), 1e-6)
        covered |= {frozenset((a, b)) for g, h in combinations(groups, 2) for a in g for b in h}
    assert covered == {
        frozenset(p) for p in combinations(FACTORS, 2) if p[1] not in fit.graph[p[0]]
    }


def test_a_logit_model_has_the_structure_of_its_twin(germination):
    fit = ll.fit("germinated ~ water", germination)
    assert fit.generators == (("cover", "water"), ("water", "germinated"))
    assert fit.independences == ("cover and germinated are independent, given water",)


def test_with_structural_zeros_independence_is_quasi():
    fit = ll.fit("A + B", ll.Table(1 - np.eye(3), structural="diagonal"))
    assert fit.independences == ("A and B are quasi-independent",)


@pytest.mark.parametrize("model", ["A:B", "A + score(B)", "A + C(B, [[1], [2]])", "0 + A"])
def test_other_models_have_no_graph(model):
    with pytest.raises(ll.ModelError, match="not a hierarchy"):
        _ = ll.fit(model, TABLE).graph
