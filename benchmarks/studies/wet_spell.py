"""The linear path's five-step error over ARX's, on a made-up wet spell, for several decays.

This is the validation weather on which the experiments' decay was chosen. Give a dry influent
file to train on, or none for the built-in one.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import flocsim
from benchmarks.timing import print_rows
from orchestration.scenario.influent.loading import load_influent

DECAYS = ((0.03, 0.03), (0.1, 0.03), (0.3, 0.03), (1, 0.03), (0.1, 0.3))  # hidden, output
SCENARIOS = ("nnarmax-reactors", "nnarmax-settler")


def wet_spell(dry: str) -> pd.DataFrame:
    """Two showers and a downpour, at other times and of other sizes than in the test weathers."""
    influent = load_influent(dry)
    t, table = influent.time_d, pd.DataFrame(influent.columns)
    water = (
        np.interp(t, [7.2, 7.35, 8.45, 8.6], [0, 15_000, 15_000, 0])
        + 30_000 * np.exp(-(((t - 10.6) / 0.12) ** 2))
        + np.interp(t, [12, 12.3, 12.9, 13.2], [0, 7000, 7000, 0])
    )
    diluted = table.mul(table["Q"] / (table["Q"] + water), axis=0)
    return diluted.assign(Q=table["Q"] + water, S_ALK=table["S_ALK"], **{"time [d]": t})


def main(dry: str = "dry") -> None:
    print_rows([("hidden_decay", "output_decay", *SCENARIOS), ("---",) * 4])
    with TemporaryDirectory() as folder:
        wet_spell(dry).to_csv(file := Path(folder, "wet.csv"), index=False)
        for hidden, output in DECAYS:
            settings = {
                "score.nnarmax.weathers": {"wet": str(file)},
                "score.nnarmax.linear_path": {"hidden_decay": hidden, "output_decay": output},
                "score.nnarmax.epochs": 1,
                "score.nnarmax.other_alphas": [],
            }
            runs = (flocsim.run(name, influent=dry, set=settings).indices for name in SCENARIOS)
            key = "median_five_step_wet"
            ratios = (f"{run[f'{key}_linear_path'] / run[f'{key}_arx']:.2f}" for run in runs)
            print_rows([(str(hidden), str(output), *ratios)])


if __name__ == "__main__":
    main(*sys.argv[1:])
