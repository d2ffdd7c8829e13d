from unittest.mock import patch

import pytest

import loglin as ll

load = ll.datasets.load


@pytest.mark.parametrize(
    ("name", "response", "expected"),
    [
        ("beetles", None, [("independence", "sex")]),
        ("peas", None, [("lack_of_fit", "phenotype")]),
        ("cows", "bitten", [("association", "estrus bitten")]),
        (
            "ucb_admissions",
            "Admit",
            [
                ("association", "Dept Admit"),
                ("interaction", "Gender Dept Admit"),
                ("confounding", "Gender Admit Dept"),
            ],
        ),
    ],
)
def test_kinds_and_factors(name, response, expected):
    analysis = ll.analyze(load(name), response)
    assert [(f.kind, " ".join(f.factors)) for f in analysis.findings] == expected
    assert analysis.conclusion[:-1] == tuple(f.sentence for f in analysis.findings)
    assert [each["kind"] for each in analysis.to_dict()["findings"]] == [k for k, _ in expected]


def test_findings_need_no_search_or_screening_tables():
    module = "loglin.multiway.analyses.findings.many_way"
    with patch.multiple(module, select=None, k_way=None, partial_associations=None):
        assert all(finding.sentence for finding in ll.analyze(load("housing")).findings)
