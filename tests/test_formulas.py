import pytest

import loglin as ll
from loglin import formulas

ODD = ["eye colour", "a`b", "x]", "C", "class", "1", "AB", "a:b", "."]


@pytest.mark.parametrize(
    ("text", "generators"),
    [
        (formulas.mutual(list("ABCD")), "A B C D"),
        (formulas.joint(list("ABCD")), "ABC D"),
        (formulas.joint(list("ABCD"), "B"), "ACD B"),
        (formulas.joint(list("ABCD"), ["D", "A"]), "AD BC"),
        (formulas.conditional(list("ABCD")), "AD BD CD"),
        (formulas.conditional(list("ABCD"), ["C", "A"]), "ABC ACD"),
        (formulas.conditional(list("ABCD"), []), "A B C D"),
        (formulas.markov(list("ABCD")), "AB BC CD"),
        (formulas.markov(list("BDAC")), "AC AD BD"),
        (formulas.markov(list("ABCD"), 0), "A B C D"),
        (formulas.markov(list("ABCD"), 2), "ABC BCD"),
        (formulas.markov(list("ABCD"), 9), "ABCD"),
        (formulas.all_k_way(list("ABCD"), 0), ""),
        (formulas.all_k_way(list("ABCD"), 1), "A B C D"),
        (formulas.all_k_way(list("ABCD"), 3), "ABC ABD ACD BCD"),
        (formulas.all_k_way(list("ABCD"), 9), "ABCD"),
        (formulas.saturated(list("ABCD")), "ABCD"),
    ],
)
def test_each_model_has_its_textbook_generators(text, generators):
    table = ll.Table([[[[1, 2], [3, 4]]] * 2] * 2)
    assert " ".join(map("".join, ll.fit(text, table).generators)) == generators


def test_a_table_or_its_records_stand_for_their_factors(germination):
    for data in (germination, germination.to_frame(), germination.factors):
        assert formulas.conditional(data, "water") == "[cover water][water germinated]"
    assert formulas.mutual([[1, 2], [3, 4]]) == "[A][B]"
    assert formulas.mutual([1, 2, 3]) == "[A]"
    assert formulas.mutual("water") == "[water]"
    assert formulas.mutual(germination.to_frame().columns[:2]) == "[cover][water]"


@pytest.mark.parametrize("name", ODD)
def test_odd_names_read_back(name):
    table = ll.Table([[[1, 2], [3, 4]]] * 2, {each: ["x", "y"] for each in (name, "A", "B")})
    assert ll.fit(formulas.markov(table), table).generators == ((name, "A"), ("A", "B"))
    assert len(ll.fit(formulas.all_k_way(table, 2), table).generators) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: formulas.joint(["a", "b"], ["a", "b"]), "both sides"),
        (lambda: formulas.joint(["a"]), "both sides"),
        (lambda: formulas.conditional(["a", "b"]), "two factors besides"),
        (lambda: formulas.conditional(["age", "b", "c"], "agee"), "Did you mean 'age'"),
        (lambda: formulas.markov(["a", "b"], -1), "order=-1"),
        (lambda: formulas.all_k_way(["a", "b"], 1.5), "k=1.5"),
        (lambda: formulas.mutual(["a", "a"]), "appears 2 times"),
        (lambda: formulas.mutual([]), "at least one"),
        (lambda: formulas.markov({"a", "b"}), "no order"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ll.LoglinError, match=message):
        call()
