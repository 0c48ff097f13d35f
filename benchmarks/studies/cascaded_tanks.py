"""Free-run test RMSE on the cascaded tanks, by seed. Give the benchmark's CSV file."""

import sys
from statistics import median

import flocsim
from benchmarks.timing import print_rows


def main(file: str) -> None:
    print_rows([("Seed", "Free run", "ARX", "One step", "ARX"), ("---",) * 5])
    free_runs = []
    for seed in range(5):
        tested = {"test_inputs": "uVal", "test_outputs": "yVal"}
        result = flocsim.identify(file, "uEst", "yEst", method="batch", seed=seed, **tested)
        index = result.indices["yEst"]
        keys = ("free_run", "free_run_arx", "one_step", "one_step_arx")
        print_rows([(str(seed), *(f"{index[key]:.3f}" for key in keys))])
        free_runs.append(index["free_run"])
    print(f"\nMedian free run: {median(free_runs):.3f}")


if __name__ == "__main__":
    main(sys.argv[1])
