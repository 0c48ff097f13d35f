"""Calibrates examples/tilburg.toml to its first 37.5 days, and tests it on the rest."""

import sys
from functools import partial
from pathlib import Path

import flocsim
from benchmarks.timing import print_rows, timed

SCENARIO = Path(__file__).parents[2] / "examples/tilburg.toml"
AERATED = ("facultative", "aerated1", "aerated2", "aerated3")
KEYS = [
    *("mu_A", "K_OA", "K_OH", "K_NH", "b_H", "air_exponent"),
    *(f"{tank}.air_factor" for tank in AERATED),
    *("COD.dry", "TKN.dry", "strength.n", "influent.f_X", "primary.V"),
    *("score.measured.probes.NH4.lag", "score.measured.probes.NO3.offset"),
    *("eta_g=0.3:1", "theta_mu_A", "theta_KLa", "b_A", "settler.Qw", "k_h", "recycle.flow"),
]
MODELS = ("before", "after", "mean", "linear")


def main(folder: str) -> None:
    settings = {"weight": {"NH4": 4, "NO3": 2}, "set": {"folder": str(Path(folder).resolve())}}
    seconds, fit = timed(partial(flocsim.calibrate, SCENARIO, KEYS, **settings))
    print_rows([("Test RMSE", *MODELS), ("---",) * 5])
    for variable, spans in fit.summary["indices"].items():
        print_rows([(variable, *(f"{spans['test'][f'RMSE_{model}']:.2f}" for model in MODELS))])
    print(f"{seconds:.0f} s")


if __name__ == "__main__":
    main(sys.argv[1])
