import pytest

import loglin as ll

PUBLISHED_TOTALS = {
    "germination": 1200,
    "bartlett": 960,
    "ucb_admissions": 4526,
    "hair_eye_color": 592,
    "titanic": 2201,
    "housing": 1681,
    "mental": 1660,
    "visual_acuity": 10719,
    "hauser79": 19912,
    "dayton_survey": 2276,
    "rochdale": 665,
    "budworms": 240,
    "peas": 556,
    "snowshoe_hares": 68,
    "casale_diabetes": 2069,
}


@pytest.mark.parametrize(("name", "total"), PUBLISHED_TOTALS.items())
def test_totals(name, total):
    assert ll.datasets.load(name).total == total


def test_the_catalog_describes_every_example():
    catalog = ll.datasets.catalog()
    assert list(catalog.index) == ll.datasets.names()
    for name, entry in catalog.iterrows():
        table = ll.datasets.load(name)
        assert (list(table.factors), list(table.shape)) == (entry["factors"], entry["shape"])
        assert entry["source"] and entry["description"]


def test_names_are_forgiving():
    assert ll.datasets.load("UCBAdmissions") == ll.datasets.load("ucb_admissions")
    with pytest.raises(ll.DataError, match="Did you mean 'titanic'"):
        ll.datasets.load("titanik")
