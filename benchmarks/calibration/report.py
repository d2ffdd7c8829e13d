"""Run the simulations, and print them as Markdown tables."""

import argparse
import math
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from benchmarks.calibration import intervals, other_models, tables
from benchmarks.calibration.designs import DESIGNS, Design

MOST_LEVEL, LEAST_POWER_RATIO, LEAST_COVERAGE = 0.075, 0.9, 0.925
PARTS = ("tables", "models", "intervals")


def main(arguments: Sequence[str]) -> bool:
    """Whether every figure is within its bound. One that is not is printed in bold."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks calibration", description=__doc__)
    parser.add_argument("--draws", type=int, default=1000, help="for each design and hypothesis")
    parser.add_argument("--only", choices=PARTS, help="run one part")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args(arguments)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    met = True
    with ProcessPoolExecutor(options.processes, get_context("spawn")) as pool:
        for name, part in zip(PARTS, (_tables, _models, _intervals), strict=True):
            if options.only in (None, name):
                for row in part(pool, options.draws):
                    met &= not any(cell.startswith("**") for cell in row)
                    print(f"| {' | '.join(row)} |", flush=True)
                print()
    return met


def _percent(rate: float, met: bool = True, digits: int = 1) -> str:
    text = "" if math.isnan(rate) else f"{100 * rate:.{digits}f}"
    return text if met else f"**{text}**"


def _level(rate: float) -> str:
    return _percent(rate, rate <= MOST_LEVEL)


def _power(rate: float, yardstick: float) -> list[str]:
    return [_percent(rate, rate >= LEAST_POWER_RATIO * yardstick, 0), _percent(yardstick, True, 0)]


def _describe(design: Design) -> list[str]:
    shape = "×".join(map(str, design.shape))
    test = design.label(design.reduced) + (
        f" in {design.label(design.full)}" if design.full else ""
    )
    size = f"{design.mean:.3g}{' skewed' if design.skewed else ''}"
    return [shape, size, test, design.label(design.present), design.planted]


def _tables(pool: ProcessPoolExecutor, draws: int) -> Iterable[list[str]]:
    described = ["Table", "Mean count", "Test", "Real terms", "Planted"]
    measured = ["G²", "X²", "`pvalue`", "findings", "`pvalue` power", "X² power"]
    yield [*described, *measured, "findings power", "omnibus power"]
    yield ["---"] * 5 + ["--:"] * 8
    for design, r in zip(
        DESIGNS, pool.map(partial(tables.rates, draws=draws), DESIGNS), strict=True
    ):
        yield [
            *_describe(design),
            *map(_percent, (r["g2_level"], r["x2_level"])),
            *map(_level, (r["level"] + r["missing"], r["findings_level"])),
            *_power(r["power"], r["x2_power"]),
            *_power(r["findings_power"], r["omnibus_power"]),
        ]


def _models(pool: ProcessPoolExecutor, draws: int) -> Iterable[list[str]]:
    yield ["Model", "G²", "X²", "`pvalue`", "Usual method"]
    yield ["---", "--:", "--:", "--:", "---"]
    found = pool.map(partial(other_models.rates, draws=draws), other_models.CASES)
    for case, r in zip(other_models.CASES, found, strict=True):
        chi_square = map(_percent, (r["g2_level"], r["x2_level"]))
        yield [case, *chi_square, _level(r["level"] + r["missing"]), r["method"]]


def _intervals(pool: ProcessPoolExecutor, draws: int) -> Iterable[list[str]]:
    yield ["Measure", "Wald: lowest", "median", "Default: lowest", "median", "Width over Wald's"]
    yield ["---"] + ["--:"] * 5
    for measure, rows in intervals.run(draws).groupby("measure", sort=False):
        wald, default = rows["wald_coverage"], rows["coverage"]
        yield [
            str(measure),
            *map(_percent, (wald.min(), wald.median())),
            _percent(default.min(), default.min() >= LEAST_COVERAGE),
            _percent(default.median()),
            f"{(rows['width'] / rows['wald_width']).median():.2f}",
        ]
