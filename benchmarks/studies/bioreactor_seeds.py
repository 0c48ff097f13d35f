"""The tables of docs/bioreactor.md: `python benchmarks/studies/bioreactor_seeds.py [SEEDS]`."""

import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

import flocsim

SIGMAS = (34.6, 346, 1200)  # mg/l
FAILED_RMS = 1000  # mg/l
NEURAL = ("indirect", "inverse", "direct", "direct-lm")
LM_AS_PRINTED = {"parameters.rho": 1e-5, "parameters.P_start": 1e3}
VARIANTS: list[tuple[str, str, dict[str, Any]]] = [
    ("printed K_stab", "no-network", {"plant.K_stab": 3e-3}),
    ("printed eta", "indirect", {"identifier.eta": 0.95}),
    ("printed eta", "inverse", {"controller.eta": 0.95}),
    ("printed eta", "direct", {"feedback.eta": 0.95, "feedforward.eta": 0.95}),
    ("printed rho and P(0)", "direct-lm", LM_AS_PRINTED),
    ("learning from the identifier", "inverse", {"controller.y": "identifier.y_hat"}),
]


def study(scheme: str, seeds: int, settings: Mapping[str, Any]) -> np.ndarray:
    """A row of MSE and RMS for each seed. A run that stops counts as infinitely bad."""
    quick = {"score.tracking.baseline": False, **settings}
    rows = []
    for seed in range(seeds):
        try:
            indices = flocsim.run(f"bioreactor-{scheme}", set=quick, seed=seed).indices
            rows.append((indices["mse_percent"], indices["rms_X_R"]))
        except flocsim.PartialRunError:
            rows.append((math.inf, math.inf))
    return np.array(rows)


def report(label: str, studies: list[np.ndarray]) -> None:
    cells = [
        [f"{np.median(runs[:, 0]):.2f}" for runs in studies],
        [f"{np.median(runs[:, 1]):.0f}" for runs in studies],
        [f"{runs[:, 1].max():.0f}" for runs in studies],
        [str((runs[:, 1] > FAILED_RMS).sum()) for runs in studies],
    ]
    print(f"| {label} | {' | '.join(' / '.join(cell) for cell in cells)} |", flush=True)


def heading(title: str) -> None:
    print(f"\n{title}\n\n| Scheme | MSE, % | RMS, mg/l | Worst RMS | Failures |\n{'|---' * 5}|")


def main(seeds: int) -> None:
    heading(f"Medians of {seeds} seeds at sigma {SIGMAS}")
    for scheme in (*NEURAL, "lambda", "no-network", "pi"):
        report(scheme, [study(scheme, seeds, {"noise.sigma": sigma}) for sigma in SIGMAS])

    few = max(seeds // 5, 1)
    heading(f"With K_stab = 3000, {few} seeds")
    for scheme in (*NEURAL, "no-network"):
        weak = ({"noise.sigma": sigma, "plant.K_stab": 3000} for sigma in SIGMAS)
        report(scheme, [study(scheme, few, settings) for settings in weak])

    heading(f"One change at a time, {few} seeds at sigma {SIGMAS[0]}")
    for label, scheme, settings in VARIANTS:
        report(f"{scheme}, {label}", [study(scheme, few, settings)])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
