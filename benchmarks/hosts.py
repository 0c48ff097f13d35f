"""The whole plant in another host: with the FMU's own solver, and with that host's."""

from functools import partial
from tempfile import TemporaryDirectory

import fmpy

import flocsim
from benchmarks.timing import Row, print_rows, warm


def rows() -> list[Row]:
    with TemporaryDirectory() as folder:
        (file,) = flocsim.export("bsm1-open-loop", f"{folder}/plant.fmu").files
        unpacked = str(fmpy.extract(file, f"{folder}/plant"))
        simulate = partial(
            fmpy.simulate_fmu,
            unpacked,
            model_description=fmpy.read_model_description(unpacked),
            output=["effluent_S_NH"],
            output_interval=900,
            relative_tolerance=1e-6,
            validate=False,
        )
        seconds, _ = warm(partial(simulate, fmi_type="CoSimulation"))
        peer_seconds, _ = warm(partial(simulate, fmi_type="ModelExchange"), repeats=1)
    task, peer = "Exported plant in FMPy, 14 dry days", f"FMPy's CVode: {peer_seconds:.1f} s"
    return [(task, f"{seconds:.2f} s", peer, f"{peer_seconds / seconds:.0f}x")]


if __name__ == "__main__":
    print_rows(rows())
