"""`power` beside the test itself, run on every sample: python -m benchmarks.calibration.power"""

import sys

import numpy as np

import loglin as ll

MOST_ERROR = 0.05


def planted(shape: tuple[int, ...], size: float, skew: float = 0.0) -> np.ndarray:
    """A linear-by-linear association of the first two factors."""
    scores = np.meshgrid(*(np.linspace(-1, 1, k) for k in shape), indexing="ij")
    return np.exp(size * scores[0] * scores[1] + skew * sum(scores))


LINEAR = "A + B + score(A):score(B)"
DESIGNS = [
    ("2×2, arms fixed, a rare event", [[0.99, 0.01], [0.88, 0.12]], "A + B", 120, {"fixed": "A"}),
    ("2×2, a large effect", [[0.35, 0.15], [0.15, 0.35]], "A + B", 44, {}),
    ("2×4", [[0.225, 0.125, 0.125, 0.125], [0.16, 0.16, 0.04, 0.04]], "A + B", 160, {}),
    ("4 levels", [0.55, 0.15, 0.15, 0.15], "1", 16, {}),
    ("3×3, skewed", planted((3, 3), 1.2, 0.8), "A + B", 45, {}),
    ("5×5", planted((5, 5), 1.8), "A + B", 28, {}),
    ("4×4, a linear term", planted((4, 4), 1.2), "A + B", 20, {"full": LINEAR}),
    ("2×2×10, AC BC", planted((2, 2, 10), 0.7), "A*C + B*C", 40, {}),
    ("2×2×10, AC BC in .^2", planted((2, 2, 10), 0.5), "A*C + B*C", 40, {"full": ".^2"}),
    (
        "3×3×3, .^2",
        np.stack([planted((3, 3), size) for size in (-1.2, 0, 1.2)], -1),
        ".^2",
        54,
        {},
    ),
    (
        "logit on 6 doses",
        planted((2, 6), 0.9),
        "A ~ 1",
        24,
        {"full": "A ~ score(B)", "fixed": "B"},
    ),
]


def main(draws: int = 1000) -> bool:
    print("| Design | n | The test | Default | Its method | Noncentral χ² |")
    print("|---|--:|--:|--:|---|--:|")
    met = True
    for name, expected, formula, n, options in DESIGNS:
        test = ll.power(expected, formula, n, method="direct", draws=draws, rng=1, **options)
        default = ll.power(expected, formula, n, **options)
        large = ll.power(expected, formula, n, method="chi-square", **options)
        met &= abs(default.power - test.power) <= MOST_ERROR
        print(
            f"| {name} | {n} | {100 * test.power:.1f} ± {100 * test.se:.1f} | "
            f"{100 * default.power:.1f} | {default.method} | {100 * large.power:.1f} |",
            flush=True,
        )
    return met


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
