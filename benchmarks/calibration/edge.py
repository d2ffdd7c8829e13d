"""How often 95% intervals cover, in fits at the edge: ``python -m benchmarks.calibration.edge``."""

import warnings

import numpy as np
import pandas as pd

import loglin as ll

ROWS, FITS = 100, 500
MODELS = {
    "binomial, log": ("binomial", "log", lambda x: np.exp(-1.25 + 1.22 * x)),
    "binomial, identity": ("binomial", "identity", lambda x: 0.03 + 0.6 * x),
    "Poisson, identity": ("poisson", "identity", lambda x: 0.1 + 4 * x),
}


def coverage(name: str) -> pd.Series:
    """For a group that has no effect, beside a covariate that takes the mean near the edge."""
    (family, link, mean), rng = MODELS[name], np.random.default_rng(0)
    x, group = np.linspace(0, 1, ROWS), np.arange(ROWS) % 2
    covered: list[dict[str, bool]] = []
    while len(covered) < FITS:
        y = rng.poisson(mean(x)) if family == "poisson" else rng.binomial(1, mean(x))
        fit = ll.fit("y ~ group + x", {"y": y, "group": group, "x": x}, family=family, link=link)
        if fit.zero_fitted:
            covered.append(
                {
                    "profile": ll.compare(fit.update(". - group"), fit).steps[0].g2_pvalue > 0.05,
                    "Wald": fit.pvalues["group"] > 0.05,
                    "HC0": fit.update(cov_type="HC0").pvalues["group"] > 0.05,
                }
            )
    return pd.DataFrame(covered).mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ll.LoglinWarning)
    print(pd.DataFrame({name: coverage(name) for name in MODELS}).T.round(3))
