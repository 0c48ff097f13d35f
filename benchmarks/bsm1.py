"""14 dry days of BSM1, open and closed loop, its steady state and the step API, beside bsm2-python.

Both sides start from the same steady state, on the official dry weather, with builds and JIT warm.
Our time is that of whole runs, and the peer's that of its stepping alone. Errors are the largest in
S_NH, S_NO and S_O of any reactor, against a tightly solved fused run.
"""

import sys
import tempfile
from functools import cache, partial

import numpy as np

import flocsim
from benchmarks.timing import Row, peak_megabytes, print_rows, side_by_side, timed, warm
from fmus.models.asm1 import ASM1

TANKS = range(1, 6)
COMPARED = ("S_NH", "S_NO", "S_O")
LAYERED = ("S_I", "S_S", "S_O", "S_NO", "S_NH", "S_ND", "S_ALK", "TSS")
STREAM = (*ASM1.names, "TSS", "Q")
MINUTES_A_DAY, MINUTES_A_ROW, CELSIUS = 1440, 15, 15
DRY = {"influent": "iwa-dry", "warmup": []}


def rows() -> list[Row]:
    return [
        *_dry_days("bsm1-open-loop"),
        *_dry_days("bsm1-closed-loop"),
        _step_api(),
        _steady_state(),
        _memory("bsm1-open-loop"),
        _memory("bsm1-closed-loop"),
    ]


def _dry_days(scenario: str) -> list[Row]:
    exact = flocsim.run(scenario, fused=True, set={"tolerance": 1e-7}, **DRY).timeseries
    columns = [f"reactor{n}.{name}" for n in TANKS for name in COMPARED]
    is_open = "open" in scenario

    run_peer(make_peer(scenario, exact[:3], 1))  # its JIT
    peer = make_peer(scenario, exact, 1)
    ways = {
        way: partial(flocsim.run, scenario, fused=fused, **DRY)
        for way, fused in (("co-simulated", False), ("fused", True))
    }
    results = {way: run() for way, run in ways.items()}  # its builds
    peer_seconds, times = side_by_side(peer.step, _steps_of(peer), ways.values())
    peer_text = f"{peer_seconds:.1f} s"
    if is_open:  # in closed loop, its noise and its feedforward term are not the benchmark's
        places = [STREAM.index(name) for name in COMPARED]
        tanks = np.hstack([getattr(peer, f"y_out{n}_all")[:, places] for n in TANKS])
        at_rows = tanks[MINUTES_A_ROW - 1 :: MINUTES_A_ROW]  # a row holds the end of its step
        error = np.abs(at_rows - exact[columns][1 : len(at_rows) + 1].to_numpy()).max()
        peer_text += f", error {error:.2g} g/m3"

    found = []
    for (way, result), seconds in zip(results.items(), times, strict=True):
        error = (result.timeseries[columns] - exact[columns]).abs().max(axis=None)
        task = f"BSM1, 14 {'open' if is_open else 'closed'}-loop days, {way}"
        ours = f"{seconds:.3f} s, error {error:.2g} g/m3"
        found.append((task, ours, f"bsm2-python: {peer_text}", f"{peer_seconds / seconds:.0f}x"))
    return found


def _step_api() -> Row:
    """Fifteen-minute steps a second, reading and setting at each."""

    def control() -> None:
        plant.reset()
        while plant.steps_left:
            plant.set({"reactor5.KLa": min(40 + 20 * plant.read("reactor5.S_NH"), 360)})
            plant.advance()

    with flocsim.Simulation("bsm1-open-loop", fused=True, **DRY) as plant:
        steps = plant.steps_left
        control()
        series = plant.score().timeseries
        spare, peer = (make_peer("bsm1-open-loop", series, MINUTES_A_ROW) for _ in range(2))
        run_peer(spare)  # its first whole run still compiles
        peer_seconds, (seconds,) = side_by_side(peer.step, _steps_of(peer), [control])
    ours, theirs = (f"{steps / time:,.0f} steps/s" for time in (seconds, peer_seconds))
    task = "Step API, fused open-loop plant"
    return task, ours, f"bsm2-python at 15 min: {theirs}", f"{peer_seconds / seconds:.0f}x"


def _steady_state() -> Row:
    seconds, result = warm(
        partial(flocsim.run, "bsm1-steady", fused=True, set={"duration": "15 min"})
    )
    constant = result.timeseries.assign(time_d=[0, 150])
    peer_seconds, _ = timed(partial(run_peer, make_peer(None, constant, MINUTES_A_ROW)))
    peer_text = f"bsm2-python, 150 days at 15 min: {peer_seconds:.1f} s"
    return "BSM1 steady state", f"{seconds:.3f} s", peer_text, f"{peer_seconds / seconds:.0f}x"


def _memory(scenario: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "flocsim", "run", scenario, "--out", folder]
        peak_megabytes(command)  # its builds and its diagram
        ours = peak_megabytes(command)
    task, peer = f"Peak memory of `flocsim run {scenario}`", _peer_megabytes()
    return task, f"{ours:.0f} MB", f"bsm2-python, one step: {peer:.0f} MB", f"{peer / ours:.1f}x"


@cache
def _peer_megabytes() -> float:
    return peak_megabytes([sys.executable, "-c", PEER_FIRST_STEP])


PEER_FIRST_STEP = """
import numpy as np
from bsm2_python.bsm1_ol import BSM1OL
row = [30, 69.5, 51.2, 202.32, 28.17, 0, 0, 0, 0, 31.56, 6.95, 10.59, 7, 211.3, 18446, 15] + [0] * 5
BSM1OL(data_in=np.array([[0, *row], [14, *row]], float), timestep=1 / 1440).step(0)
"""


def make_peer(scenario: str | None, timeseries, minutes: int):
    """On the influent of `timeseries`, from the steady state of `scenario` or else from its own."""
    from bsm2_python.bsm1_cl import BSM1CL
    from bsm2_python.bsm1_ol import BSM1OL

    days = timeseries["time_d"].to_numpy()
    # It holds each row of its influent, so it gets one for each of its steps.
    times = np.arange(0, days[-1], minutes / MINUTES_A_DAY) if scenario else days
    data = np.zeros((len(times), 22))
    data[:, 0], data[:, 16] = times, CELSIUS
    for place, name in enumerate(STREAM, 1):
        data[:, place] = np.interp(times, days, timeseries[f"influent.{name}"])
    settings = {"data_in": data, "timestep": minutes / MINUTES_A_DAY}
    peer = BSM1CL(**settings, use_noise=2) if scenario == "bsm1-closed-loop" else BSM1OL(**settings)
    if scenario:
        _start_at_rest(peer, scenario)
    return peer


def _start_at_rest(peer, scenario: str) -> None:
    with flocsim.Simulation(scenario, fused=True, **DRY) as plant:

        def stream(prefix: str) -> np.ndarray:
            return np.array([*(plant.read(prefix + name) for name in STREAM), CELSIUS, *[0] * 5])

        for n in TANKS:
            getattr(peer, f"reactor{n}").y0 = stream(f"reactor{n}.")
        peer.y_out2, peer.y_out5 = stream("reactor2."), stream("reactor5.")
        peer.y_out5_r, peer.ys_out = stream("recycle.side_"), stream("settler.return_")
        layers = [plant.read(f"settler.{name}_{n}") for name in LAYERED for n in range(1, 11)]
        peer.settler.ys0[: len(layers)] = layers


def _steps_of(peer) -> range:
    return range(min(len(peer.simtime), len(peer.timesteps)))


def run_peer(peer) -> None:
    for step in _steps_of(peer):
        peer.step(step)


if __name__ == "__main__":
    print_rows(rows())
