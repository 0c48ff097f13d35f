"""What predictive control costs in time, beside the cascade on the same plant."""

from functools import partial

import flocsim
from benchmarks.timing import Row, print_rows, timed


def rows() -> list[Row]:
    seconds = {}
    for scenario in ("bsm1-mpc", "bsm1-cascade"):
        flocsim.run(scenario, warmup=[], set={"duration": "1 h"})  # builds the FMUs
        seconds[scenario], _ = timed(partial(flocsim.run, scenario))
    ours, peer = seconds.values()
    task = "`bsm1-mpc`: 14 days after 14 of excitation, as separate FMUs"
    return [(task, f"{ours:.0f} s", f"`bsm1-cascade`: {peer:.0f} s", f"{peer / ours:.2f}x")]


if __name__ == "__main__":
    print_rows(rows())
