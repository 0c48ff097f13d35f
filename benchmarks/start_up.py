"""What a user waits for at the command line, and how a run's cost grows with its length."""

import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.bsm1 import PEER_FIRST_STEP
from benchmarks.timing import Row, peak_megabytes, print_rows, timed, warm

FLOCSIM = [sys.executable, "-m", "flocsim"]


def rows() -> list[Row]:
    help_seconds, _ = warm(partial(_call, *FLOCSIM, "--help"))
    typer_seconds, _ = warm(partial(_call, sys.executable, "-c", "import typer"))
    with tempfile.TemporaryDirectory() as folder:
        run = [*FLOCSIM, "run", "bsm1-open-loop", "--out", folder]
        run_seconds, _ = warm(partial(_call, *run), 3)
        lengths = [
            [
                *run,
                "--warmup",
                "none",
                "--influent",
                _dry_days(n, folder),
                "--set",
                f"duration={n} d",
            ]
            for n in (14, 140)
        ]
        short, long = (warm(partial(_call, *command), 3)[0] for command in lengths)
        small, large = map(peak_megabytes, lengths)
    jit_seconds, _ = timed(partial(_call, sys.executable, "-c", PEER_FIRST_STEP))
    return [
        (
            "`flocsim --help`",
            f"{help_seconds:.2f} s",
            f"Python importing typer: {typer_seconds:.2f} s",
            f"{typer_seconds / help_seconds:.1f}x",
        ),
        (
            "`flocsim run bsm1-open-loop`, warm, with its report",
            f"{run_seconds:.1f} s",
            f"bsm2-python's import and JIT: {jit_seconds:.1f} s",
            f"{jit_seconds / run_seconds:.1f}x",
        ),
        (
            "`flocsim run` over 140 dry days",
            f"{long:.1f} s, {large:.0f} MB",
            f"flocsim over 14 days: {short:.1f} s, {small:.0f} MB",
            f"{long / short:.1f} times as long",
        ),
    ]


def _dry_days(days: int, folder: str) -> str:
    import numpy as np
    import pandas as pd

    from orchestration.scenario.influent.loading import load_influent

    fortnight = pd.DataFrame(load_influent("iwa-dry").columns)
    table = pd.concat([fortnight] * (days // 14))
    table.insert(0, "time [d]", np.arange(len(table)) / 96)
    table.to_csv(path := f"{folder}/dry-{days}.csv", index=False)
    return path


def _call(*command: str) -> None:
    subprocess.run(command, check=True, capture_output=True)


if __name__ == "__main__":
    print_rows(rows())
