"""BSM2 beside bsm2-python at its 1-minute step, for each simulated day, and the peak memory.

Both run the official influent with heat balances. The times a day are of stepping and recording
alone; the last row is a whole command, from reading the influent to writing the report.
"""

import sys
import tempfile
from contextlib import ExitStack
from functools import partial

import numpy as np

import flocsim
from benchmarks.timing import Row, peak_megabytes, print_rows, side_by_side, timed
from fmus.benchmark.bsm2 import influent_file

DAYS, MINUTES_A_DAY = 30, 1440
CASES = {"open": (False, True), "closed": (True,)}  # whether fused


def rows() -> list[Row]:
    return [*(row for loop in CASES for row in _speed(loop)), _memory()]


def _speed(loop: str) -> list[Row]:
    settings = {"influent": "iwa-bsm2", "set": {"duration": f"{DAYS} d"}}
    peer = _peer(loop)
    with ExitStack() as stack:
        plants = [
            stack.enter_context(flocsim.Simulation(f"bsm2-{loop}-loop", fused=fused, **settings))
            for fused in CASES[loop]
        ]
        works = [partial(_step_through, plant) for plant in plants]
        peer_day, times = side_by_side(peer.step, range(1, MINUTES_A_DAY + 1), works)
    return [
        (
            f"BSM2, one {loop}-loop day, {'fused' if fused else 'co-simulated'}",
            f"{seconds / DAYS:.3f} s",
            f"bsm2-python: {peer_day:.1f} s",
            f"{peer_day * DAYS / seconds:.0f}x",
        )
        for fused, seconds in zip(CASES[loop], times, strict=True)
    ]


def _step_through(plant: flocsim.Simulation) -> None:
    plant.reset()
    plant.advance(plant.steps_left)


def _peer(loop: str):
    from bsm2_python.bsm2_cl import BSM2CL
    from bsm2_python.bsm2_ol import BSM2OL

    two_days = np.loadtxt(influent_file(), delimiter=",", max_rows=2 * 96 + 1)
    settings = {"data_in": two_days, "timestep": 1 / MINUTES_A_DAY, "tempmodel": True}
    peer = BSM2OL(**settings) if loop == "open" else BSM2CL(**settings, use_noise=2)
    peer.step(0)  # its JIT
    return peer


def _memory() -> Row:
    command = ["run", "bsm2-open-loop", "--influent", "iwa-bsm2"]
    with tempfile.TemporaryDirectory() as folder:
        run = [sys.executable, "-m", "flocsim", *command, "--out", folder]
        seconds, megabytes = timed(partial(peak_megabytes, run))
    task = f"`flocsim {' '.join(command)}`, 609 days with its report"
    return task, f"{seconds:.0f} s, {megabytes:.0f} MB at the peak", "", ""


if __name__ == "__main__":
    print_rows(rows())
