"""Prints each workload's times, memory, values and ratios, as a Markdown table.

Any target that is missed is named after it, and the exit status is then 1.

`python -m benchmarks calibration` simulates the level and power of the p-values instead.
"""

import argparse
import importlib
import json
import math
import pkgutil
import sys
from dataclasses import asdict

from benchmarks import workloads
from benchmarks.harness import Entrant, Measurement, Workload, measure_all, measure_in_process


def main() -> None:
    if sys.argv[1:2] == ["calibration"]:
        from benchmarks.calibration import report

        sys.exit(not report.main(sys.argv[2:]))
    available = [
        workload
        for module in pkgutil.iter_modules(workloads.__path__)
        for workload in importlib.import_module(f"{workloads.__name__}.{module.name}").WORKLOADS
    ]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"by default all: {' '.join(w.name for w in available)}"
    )
    parser.add_argument("--entrant", help="measure only this entrant, in this process")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {workload.name for workload in available}:
        parser.error(f"no workload named {', '.join(unknown)}")
    chosen = [w for w in available if w.name in arguments.names or not arguments.names]
    if arguments.entrant:
        (entrant,) = (each for each in chosen[0].entrants if each.name == arguments.entrant)
        print(json.dumps(asdict(measure_in_process(chosen[0], entrant))))
        return

    print("| workload | entrant | time | peak MB | value | ratio |")
    print("|---|---|--:|--:|--:|--:|")
    misses = []
    for workload in chosen:
        results = measure_all(workload)
        ours = results[0]
        for position, (entrant, result) in enumerate(zip(workload.entrants, results, strict=True)):
            cells = " | ".join(_table_cells(workload, result, ours))
            print(
                f"| {'' if position else workload.title} | {entrant.name} | {cells} |", flush=True
            )
            misses += [
                f"MISSED in {workload.name}, {entrant.name}: {name}"
                for name, met in _checks(workload, entrant, result, ours).items()
                if not met
            ]
    sys.exit("\n".join(misses) or None)


def _table_cells(
    workload: Workload, result: Measurement | str, ours: Measurement | str
) -> list[str]:
    if isinstance(result, str):
        return ["", "", result, ""]
    seconds = (
        f"{result.seconds:.3g} s" if result.seconds >= 1 else f"{1000 * result.seconds:.3g} ms"
    )
    ratio = ""
    if result is not ours and isinstance(ours, Measurement):
        speedup = result.seconds / ours.seconds
        ratio = f"{speedup:,.0f}×" if speedup >= 100 else f"{speedup:.3g}×"
    peak = f"{result.peak / 1e6:,.0f}" if workload.in_process else ""
    return [seconds, peak, f"{result.value:.9g}", ratio]


def _checks(
    workload: Workload, entrant: Entrant, result: Measurement | str, ours: Measurement | str
) -> dict[str, bool]:
    """Each of the workload's targets that concerns this entrant, and whether it is met."""
    if isinstance(result, str) or isinstance(ours, str):
        return {"an answer": result is not ours}
    checks = {}
    if result is ours:
        if workload.max_bytes:
            checks[f"within {workload.max_bytes / 1e6:,.0f} MB"] = result.peak <= workload.max_bytes
        if workload.max_seconds:
            checks[f"within {workload.max_seconds:g} s"] = result.seconds <= workload.max_seconds
        return checks
    if entrant.target:
        checks[f"{entrant.target:.3g}×"] = result.seconds >= entrant.target * ours.seconds
    if entrant.memory_target:
        checks[f"{entrant.memory_target:g}× memory"] = (
            result.peak >= entrant.memory_target * ours.peak
        )
    if entrant.same_value:
        checks["same value"] = math.isclose(result.value, ours.value, rel_tol=workload.tolerance)
    return checks


if __name__ == "__main__":
    main()
