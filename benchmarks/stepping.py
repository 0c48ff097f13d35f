"""Fifteen-minute steps a second through the step API, reading and setting at each."""

from functools import partial

import flocsim
from benchmarks.bsm1 import DRY, MINUTES_A_ROW, make_peer, run_peer
from benchmarks.timing import Row, print_rows, warm


def rows() -> list[Row]:
    with flocsim.Simulation("bsm1-open-loop", fused=True, **DRY) as plant:
        steps = plant.steps_left
        seconds, _ = warm(partial(_control, plant))
        timeseries = plant.score().timeseries
    # Its first whole run still compiles, so that one is left out.
    peers = [make_peer("bsm1-open-loop", timeseries, MINUTES_A_ROW) for _ in range(4)]
    peer_seconds, _ = warm(lambda: run_peer(peers.pop()), repeats=3)
    peer = f"bsm2-python at 15 min: {steps / peer_seconds:,.0f} steps/s"
    task = "Step API, fused open-loop plant"
    return [(task, f"{steps / seconds:,.0f} steps/s", peer, f"{peer_seconds / seconds:.1f}x")]


def _control(plant: flocsim.Simulation) -> None:
    plant.reset()
    while plant.steps_left:
        plant.set({"reactor5.KLa": min(40 + 20 * plant.read("reactor5.S_NH"), 360)})
        plant.advance()


if __name__ == "__main__":
    print_rows(rows())
