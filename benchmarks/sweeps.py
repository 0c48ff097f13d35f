"""A sweep on two cores beside one, and its memory as the runs add up."""

import sys
import tempfile
from functools import partial

import flocsim
from benchmarks.timing import Row, peak_megabytes, print_rows, timed

RUNS = 200


def rows() -> list[Row]:
    sweep = partial(flocsim.sweep, "bsm1-open-loop", fused=True, warmup=[])
    sweep({"reactor5.KLa": [84]})  # builds the FMU
    one, two = (
        timed(partial(sweep, {"reactor5.KLa": f"40:240:{RUNS}"}, workers=n))[0] for n in (1, 2)
    )
    few, many = map(_peak, (50, 1000))
    return [
        (
            f"Sweep of {RUNS} fused runs, 2 workers",
            f"{two:.1f} s",
            f"1 worker: {one:.1f} s",
            f"{one / two:.2f}x",
        ),
        (
            "Peak memory of any process in a sweep of 1,000 runs",
            f"{many:.0f} MB",
            f"50 runs: {few:.0f} MB",
            f"{many / few:.2f} times as much",
        ),
    ]


def _peak(runs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--fused", "--warmup", "none", "--set", "duration=2 d", "--out", folder]
        vary = ["--vary", f"reactor5.KLa=40:240:{runs}"]
        return peak_megabytes(
            [sys.executable, "-m", "flocsim", "sweep", "bsm1-open-loop", *vary, *options]
        )


if __name__ == "__main__":
    print_rows(rows())
