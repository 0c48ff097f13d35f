"""The tables of docs/control.md: `python benchmarks/studies/control.py`.

FLOCSIM_REFERENCE_DATA names the folder of the benchmark's influent and noise files.
"""

import os
from pathlib import Path
from typing import Any

import flocsim

DATA = Path(os.environ["FLOCSIM_REFERENCE_DATA"])
SCENARIOS = ("bsm1-closed-loop", "bsm1-cascade", "bsm1-mpc")
SENSORS = ("ammonia_sensor", "flow_sensor", "oxygen_sensor", "nitrate_sensor")
UNSEEN_SEEDS = range(20, 25)  # tuning used seeds below 15
COLUMNS = ("EQ", "AE + PE", "OCI", "Ammonia over, %", "TN over, %", "Fallbacks")


def run(scenario: str, weather: str, seed: int = 0, **settings: Any) -> list[float]:
    folder = DATA / "influent" / "simulink"
    found = flocsim.run(
        scenario,
        influent=folder / f"{weather}influent.ascii",
        warmup=[folder / "dryinfluent.ascii"],
        set={"noise": DATA / "sensor_noise.csv", **settings},
        seed=seed,
        fused=True,
    ).indices
    over = (found["violation_percent_S_NH"], found["violation_percent_TN"])
    energy, fallbacks = found["AE"] + found["PE"], found.get("fallback_steps", 0)
    return [found["EQ"], energy, found["OCI"], *over, fallbacks]


def heading(*labels: str) -> None:
    print(f"\n| {' | '.join(labels + COLUMNS)} |\n{'|---' * len(labels + COLUMNS)}|")


def report(labels: tuple[str, ...], *runs: list[float]) -> None:
    """One run's figures, or the range of several."""
    cells = [
        " to ".join(
            dict.fromkeys(f"{end(column):.{1 if '%' in name else 0}f}" for end in (min, max))
        )
        for name, column in zip(COLUMNS, zip(*runs, strict=True), strict=True)
    ]
    print(f"| {' | '.join((*labels, *cells))} |", flush=True)


def main() -> None:
    heading("Weather", "Scenario")
    for weather in ("dry", "rain", "storm"):
        for scenario in SCENARIOS:
            report((weather, scenario), run(scenario, weather))

    heading("Scenario")
    for scenario in SCENARIOS[1:]:
        report((scenario,), *(run(scenario, "dry", seed) for seed in UNSEEN_SEEDS))

    heading("Frozen", "Scenario")
    for sensor in SENSORS:
        fault: dict[str, Any] = {
            "components.fault": {"model": "Step", "at": "1.3 d"},
            f"{sensor}.freeze": "fault",
        }
        for scenario in SCENARIOS[2 if sensor == "flow_sensor" else 1 :]:
            report((sensor, scenario), run(scenario, "dry", **fault))


if __name__ == "__main__":
    main()
