import numpy as np
import pandas as pd
import pytest

import loglin as ll
from loglin.engine.designs.matrix import MatrixDesign
from loglin.engine.designs.span import null_space


def nearly_collinear(seed):
    """Where y > 0, u and v nearly agree. Each z is a sum of them, except in the last 10 rows."""
    random = np.random.default_rng(seed)
    positive = np.arange(60) < 30
    u = random.normal(size=60)
    v = u + np.where(positive, 5e-5, 1) * random.normal(size=60)
    extra = np.zeros((60, 3))
    extra[50:] = random.integers(0, 2, (10, 3)) | [1, 0, 0]
    z = np.column_stack([u, v]) @ random.integers(-2, 3, (2, 3)) + extra
    y = np.where(positive, random.poisson(3, 60) + 1, 0)
    return pd.DataFrame({"y": y, "u": u, "v": v, "z0": z[:, 0], "z1": z[:, 1], "z2": z[:, 2]})


def test_a_null_space_does_not_square_the_condition_number():
    for seed in range(10):
        rows = nearly_collinear(seed).drop(columns="y").to_numpy()[:50]
        null = null_space(MatrixDesign(rows), (np.arange(50) < 30).astype(float))
        assert null.shape[1] == 3 and abs(rows @ null).max() < 1e-9


@pytest.mark.filterwarnings("ignore::loglin.LoglinWarning")
@pytest.mark.parametrize("groups", [1, 60])
def test_zeros_are_found_beside_nearly_collinear_columns(groups):
    for seed in range(12):
        rows = nearly_collinear(seed)
        frame = pd.concat([rows.assign(g=f"g{k}") for k in range(groups)], ignore_index=True)
        fit = ll.fit("y ~ u + v + z0 + z1 + z2" + (" + g" if groups > 1 else ""), frame)
        assert np.array_equal(np.asarray(fit.fitted) == 0, np.tile(np.arange(60) >= 50, groups))
        assert fit.deviance == pytest.approx(groups * ll.fit("y ~ u + v", rows[:50]).deviance)
