"""The tables of docs/hybrid.md: `python benchmarks/studies/hybrid_seeds.py [SEEDS]`.

The measured plant needs water-treatment.data under FLOCSIM_REFERENCE_DATA/measured.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import flocsim

MODELS = ("hybrid", "mechanism", "network", "linear", "mean", "last")
TRAINING_DAYS = 100
OVERLOAD = 1.3
# From day 100 the strength, which is in deviations, is raised by `surge.after`.
SURGE = """
base = "hybrid-cascade"
components.surge = { model = "Step", at = "99.5 d" }
components.COD.u = ["strength", "surge"]
components.ammonia.u = ["strength", "ammonia_swing", "surge"]
components.solids.u = ["strength", "solids_swing", "surge"]
"""
COD_PER_DEVIATION = 45  # g/m3


def overloaded(usual: flocsim.Result, seed: int) -> flocsim.Result:
    """A run whose mean COD load in the test is 30% above the highest of any training day."""
    Q, COD = (usual.timeseries[f"influent.{name}"].to_numpy() for name in ("Q", "COD"))
    load, test = Q * COD, slice(TRAINING_DAYS, None)
    rise = (OVERLOAD * load[:TRAINING_DAYS].max() - load[test].mean()) / Q[test].mean()
    with TemporaryDirectory() as folder:
        scenario = Path(folder, "overload.toml")
        scenario.write_text(SURGE, encoding="utf-8")
        return flocsim.run(scenario, seed=seed, set={"surge.after": rise / COD_PER_DEVIATION})


def report(label: str, runs: list[dict[str, Any]]) -> None:
    errors = np.array([[run[f"rmse_{model}"] for model in MODELS] for run in runs])
    cells = [f"{median:.2f}" for median in np.median(errors, axis=0)]
    cells.insert(1, f"{errors[:, 0].max():.2f}")
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def simulated(seeds: range) -> None:
    def runs(seeds: range, **settings: object) -> list[flocsim.Result]:
        changes = {f"hybrid.{key}": value for key, value in settings.items()}
        return [flocsim.run("hybrid-cascade", seed=seed, set=changes) for seed in seeds]

    usual, few = runs(seeds), seeds[:3]
    report("COD", [run.indices for run in usual])
    ratios = [run.indices["rmse_hybrid"] / run.indices["rmse_network"] for run in usual]
    print(f"Hybrid over network, by seed: {np.round(ratios, 2)}", file=sys.stderr)
    report("COD, against the samples", [run.indices["as_measured"]["COD_out"] for run in usual])
    report("COD, overloaded", [overloaded(usual[seed], seed).indices for seed in seeds])
    report("COD, component rates", [run.indices for run in runs(few, form="components")])
    targets = ["COD_out", "S_NH_out", "S_NO_out"]
    together = runs(few, targets=targets)
    for target in targets:
        report(f"Three targets: {target}", [run.indices[target] for run in together])


def measured(file: Path) -> None:
    for label, inputs in (
        ("Raw influent", "Q=2,COD=6,TSS=7"),
        ("Primary effluent", "Q=2,COD=19,TSS=20"),
    ):
        result = flocsim.identify(
            file, inputs, "COD=26", method="hybrid", plant="ao-plant", split=400 / 527
        )
        report(label, [result.indices["COD_out"]])


if __name__ == "__main__":
    print(f"| Test RMSE, g/m3 | hybrid | its worst | {' | '.join(MODELS[1:])} |\n{'|---' * 8}|")
    simulated(range(int(sys.argv[1]) if len(sys.argv) > 1 else 10))
    if folder := os.environ.get("FLOCSIM_REFERENCE_DATA"):
        measured(Path(folder, "measured", "water-treatment.data"))
