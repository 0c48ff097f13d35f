"""Exported scenarios in OMSimulator, which must be on PATH, beside flocsim's own runs."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import numpy as np
import pandas as pd

import flocsim
from benchmarks.timing import print_rows

CASES = [
    ("bsm1-open-loop", False),
    ("bsm1-open-loop", True),
    ("bsm1-closed-loop", False),
    ("bsm1-closed-loop", True),
    ("bioreactor-direct", False),
]


def simulate(scenario: str, is_fused: bool) -> tuple[str, pd.DataFrame]:
    """The step in seconds, and the results under names of the form `component_variable`."""
    with TemporaryDirectory() as folder:
        (file,) = flocsim.export(scenario, Path(folder, "case.ssp"), fused=is_fused).files
        with ZipFile(file) as archive:
            root = fromstring(archive.read("SystemStructure.ssd"))
        (experiment,) = root.findall("{*}DefaultExperiment")
        (master,) = root.findall(".//{*}FixedStepMaster")
        stop = f"--stopTime={experiment.attrib['stopTime']}"
        command = ["OMSimulator", stop, "--resultFile=rows.csv", file.name]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        table = pd.read_csv(Path(folder, "rows.csv")).drop_duplicates("time")
    prefix = "plant." if is_fused else ""
    names = [name.split(".root.")[-1].removeprefix(prefix) for name in table.columns]
    return master.attrib["stepSize"], table.set_axis([n.replace(".", "_") for n in names], axis=1)


def main() -> None:
    print_rows([("Scenario", "Step, s", "Index", "OMSimulator", "flocsim"), ("---",) * 5])
    for scenario, is_fused in CASES:
        step, table = simulate(scenario, is_fused)
        if "effluent_Q" in table:
            weights = {"TSS": 2, "COD": 1, "TKN": 30, "S_NO": 10, "BOD5": 2}
            week = table[-673:-1]
            load = sum(weight * week[f"effluent_{name}"] for name, weight in weights.items())
            index, value = "EQ", np.mean(load * week["effluent_Q"]) / 1000
        else:
            errors = (table["plant_X_R"] - table["plant_X_ref"])[table["time"] >= 5 * 3600]
            index, value = "rms_X_R", np.sqrt(np.mean(errors**2))
        own = flocsim.run(scenario).indices[index]
        name = f"`{scenario}{' --fused' * is_fused}`"
        print_rows([(name, f"{float(step):g}", f"`{index}`", f"{value:.1f}", f"{own:.1f}")])


if __name__ == "__main__":
    main()
