"""Fourteen dry days of the plants with ASM2d and ASM3, against the same days of BSM1."""

from functools import partial

import flocsim
from benchmarks.timing import Row, print_rows, warm

PLANTS = {"asm2d-plant": "ASM2d, seven tanks", "asm3-plant": "ASM3, five tanks"}


def rows() -> list[Row]:
    found = []
    for way, fused in (("co-simulated", False), ("fused", True)):
        seconds = {
            name: warm(partial(flocsim.run, name, warmup=[], fused=fused), repeats=3)[0]
            for name in ("bsm1-open-loop", *PLANTS)
        }
        bsm1 = seconds["bsm1-open-loop"]
        for name, title in PLANTS.items():
            ours, ratio = f"{seconds[name]:.2f} s", f"{seconds[name] / bsm1:.1f}x the time"
            found.append((f"14 days of {title}, {way}", ours, f"Our BSM1: {bsm1:.2f} s", ratio))
    return found


if __name__ == "__main__":
    print_rows(rows())
