"""BSM2 beside bsm2-python at its 1-minute step, for each simulated day, and the peak memory.

Both run the official influent with heat balances. The times a day are of stepping and recording
alone; the last row is a whole command, from reading the influent to writing the report.
"""

import sys
import tempfile
from functools import partial

import numpy as np

import flocsim
from benchmarks.timing import Row, peak_megabytes, print_rows, timed
from fmus.benchmark.bsm2 import influent_file

DAYS, PEER_STEPS, MINUTES_A_DAY = 30, 360, 1440
CASES = {"open": (False, True), "closed": (True,)}  # whether fused


def rows() -> list[Row]:
    return [*(row for loop in CASES for row in _speed(loop)), _memory()]


def _speed(loop: str) -> list[Row]:
    peer_seconds = _peer_seconds_a_day(loop)
    found = []
    for fused in CASES[loop]:
        settings = {"influent": "iwa-bsm2", "fused": fused, "set": {"duration": f"{DAYS} d"}}
        with flocsim.Simulation(f"bsm2-{loop}-loop", **settings) as plant:
            seconds = timed(partial(plant.advance, plant.steps_left))[0] / DAYS
        task = f"BSM2, one {loop}-loop day, {'fused' if fused else 'co-simulated'}"
        peer = f"bsm2-python: {peer_seconds:.1f} s"
        found.append((task, f"{seconds:.3f} s", peer, f"{peer_seconds / seconds:.0f}x"))
    return found


def _peer_seconds_a_day(loop: str) -> float:
    from bsm2_python.bsm2_cl import BSM2CL
    from bsm2_python.bsm2_ol import BSM2OL

    first_day = np.loadtxt(influent_file(), delimiter=",", max_rows=97)
    settings = {"data_in": first_day, "timestep": 1 / MINUTES_A_DAY, "tempmodel": True}
    peer = BSM2OL(**settings) if loop == "open" else BSM2CL(**settings, use_noise=2)
    peer.step(0)  # its JIT
    seconds, _ = timed(lambda: [peer.step(step + 1) for step in range(PEER_STEPS)])
    return seconds * MINUTES_A_DAY / PEER_STEPS


def _memory() -> Row:
    command = ["run", "bsm2-open-loop", "--influent", "iwa-bsm2"]
    with tempfile.TemporaryDirectory() as folder:
        run = [sys.executable, "-m", "flocsim", *command, "--out", folder]
        seconds, megabytes = timed(partial(peak_megabytes, run))
    task = f"`flocsim {' '.join(command)}`, 609 days with its report"
    return task, f"{seconds:.0f} s, {megabytes:.0f} MB at the peak", "", ""


if __name__ == "__main__":
    print_rows(rows())
