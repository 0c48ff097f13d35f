"""The tables of docs/methods.md. Needs the official files, in FLOCSIM_REFERENCE_DATA."""

import csv
import os
from pathlib import Path

import numpy as np

import flocsim
from benchmarks.timing import print_rows
from fmus.models.asm1 import ASM1

DATA = Path(os.environ["FLOCSIM_REFERENCE_DATA"])
WARMUPS = {"dry": ["dry"], "rain": ["dry", "dry"], "storm": ["dry", "dry", "rain"]}
STATES = {name.replace("_", ""): name for name in (*ASM1.names, "TSS")}
TANKS = [f"reactor{n}.{name}" for n in range(1, 6) for name in ("S_NH", "S_NO", "S_O")]
with (DATA / "bsm1_published.csv").open(encoding="utf-8") as file:
    PUBLISHED = {(r["row"], r["column"], r["table"]): r["value"] for r in csv.DictReader(file)}


def official(weather: str) -> Path:
    return DATA / "influent" / "simulink" / f"{weather}influent.mat"


def worst(ours, names: dict[str, str], column: str, table: str = "dynamic") -> float:
    """The largest relative difference."""
    known = {name: float(PUBLISHED[row, column, table]) for row, name in names.items()}
    return max(abs(ours[name] / value - 1) for name, value in known.items())


def steady_states() -> None:
    end = flocsim.run("bsm1-steady").timeseries.iloc[-1]
    effluent = {row: f"effluent.{name}" for row, name in STATES.items()}
    print(f"Open loop: {worst(end, effluent, 'effluent', 'ss_effluent_200d'):.1g}")
    rest = {"influent": "constant", "warmup": [], "set": {"duration": "1 d", "noise": "off"}}
    start = flocsim.run("bsm1-closed-loop", **rest).timeseries.iloc[0]
    tanks = {n: {row: f"reactor{n}.{name}" for row, name in STATES.items()} for n in range(1, 6)}
    closed = max(worst(start, tanks[n], f"r{n}", "ss_closed_simulink") for n in tanks)
    print(f"Closed loop: {closed:.1g}")


def dynamic_row(loop: str, weather: str) -> list[str]:
    column, is_open = f"{loop[0]}l_{weather}", loop == "open"
    warmups = [official(name) for name in (WARMUPS[weather] if is_open else ["dry"])]
    arguments = {"influent": official(weather), "warmup": warmups}
    noise = {"noise": DATA / "sensor_noise.csv"}
    runs = [
        flocsim.run(f"bsm1-{loop}-loop", **arguments, set=noise, fused=f) for f in (False, True)
    ]
    exact = flocsim.run(
        f"bsm1-{loop}-loop", **arguments, set=noise | {"tolerance": 1e-7}, fused=True
    )

    def percent(names: dict[str, str], table: str = "dynamic") -> str:
        return f"{100 * max(worst(run.indices, names, column, table) for run in runs):.2f}%"

    means = {
        row: f"mean_{n}"
        for row, n in (STATES | {n: n for n in ("TKN", "TN", "COD", "BOD5")}).items()
    }
    violations = [
        abs(
            run.indices[f"violation_percent_{name}"]
            - float(PUBLISHED[f"{row}_viol_pct", column, "dynamic"])
        )
        for run in runs
        for row, name in (("SNH", "S_NH"), ("TN", "TN"))
    ]
    return [
        f"{loop}, {weather}",
        percent({name: name for name in ("EQ", "OCI", "AE", "PE", "SP_disposal", "SP_total")}),
        percent(means),
        f"{max(violations):.2f}",
        "" if is_open else percent({"SO5_IAE": "IAE_S_O5", "SNO2_IAE": "IAE_S_NO2"}, "controllers"),
        f"{np.abs(runs[0].timeseries[TANKS] - exact.timeseries[TANKS]).max(axis=None):.4f}",
    ]


def stated_protocol() -> None:
    """The open-loop rain and storm after one dry warm-up, as the benchmark's report describes."""
    for weather in ("rain", "storm"):
        run = flocsim.run("bsm1-open-loop", influent=official(weather), warmup=[official("dry")])
        print(f"EQ, {weather}: {worst(run.indices, {'EQ': 'EQ'}, f'ol_{weather}', 'dynamic'):.2%}")


def tolerance_rows() -> list[list[str]]:
    dry = {"influent": official("dry"), "warmup": []}
    exact = flocsim.run("bsm1-open-loop", **dry, set={"tolerance": 1e-8}, fused=True).timeseries
    rows = []
    for tolerance in (1e-2, 5e-4, 1e-4, 1e-5):
        result = flocsim.run("bsm1-open-loop", **dry, set={"tolerance": tolerance})
        error = np.abs(result.timeseries[TANKS] - exact[TANKS]).max(axis=None)
        rows.append([f"{tolerance:g}", str(result.summary["master"]["substeps"]), f"{error:.1g}"])
    return rows


if __name__ == "__main__":
    steady_states()
    print_rows(dynamic_row(loop, weather) for loop in ("open", "closed") for weather in WARMUPS)
    stated_protocol()
    print_rows(tolerance_rows())
