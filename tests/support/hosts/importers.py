"""The same experiment in each importer that is a Python package.

They run in a process of their own, since some crash on what they cannot load.
"""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import fmpy
import numpy as np
import pytest

PACKAGES = {
    "libcosim": "libcosimpy",
    "libcosim_ssp": "libcosimpy",
    "ecos": "ecospy",
    "ecos_ssp": "ecospy",
}


def trajectories(importer, jobs):
    """For each job, an array with a row for each step and a column for each of its `names`.

    A job is a dict of `file`, `step` in seconds, `steps` and `names`.
    """
    if importer in PACKAGES and not find_spec(PACKAGES[importer]):
        pytest.skip(f"needs {PACKAGES[importer]}")
    with TemporaryDirectory() as folder:
        request = json.dumps(jobs, default=str)
        done = subprocess.run(
            [sys.executable, "-P", __file__, importer],
            input=request,
            cwd=folder,
            capture_output=True,
            text=True,
        )
        if "libtbb" in done.stderr:
            pytest.skip("ecospy needs the library libtbb12")
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return [np.array(rows) for rows in json.loads(Path(folder, "rows.json").read_text())]


def fmpy_co_simulation(file, step, steps, names, kind="CoSimulation"):
    result = fmpy.simulate_fmu(
        str(file),
        fmi_type=kind,
        stop_time=step * steps,
        output_interval=step,
        relative_tolerance=1e-9,
        output=names,
        validate=False,
    )
    # At an event there is a row before and a row after it, and the last one counts.
    rows = np.searchsorted(result["time"], (np.arange(1, steps + 1) + 1e-9) * step) - 1
    assert result["time"][-1] == pytest.approx(step * steps)
    return [[float(result[name][row]) for name in names] for row in rows]


def fmpy_model_exchange(**job):
    return fmpy_co_simulation(**job, kind="ModelExchange")


def libcosim(file, step, steps, names):
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimSlave import CosimLocalSlave

    execution = CosimExecution.from_step_size(round(step * 1e9))
    slave = CosimLocalSlave(file, "unit")
    execution.add_local_slave(slave)
    return _observe(execution, step, steps, [f"unit.{name}" for name in names])


def libcosim_ssp(file, step, steps, names):
    """The master takes the step that the file gives it. `step` is the time between rows."""
    from libcosimpy.CosimExecution import CosimExecution

    return _observe(CosimExecution.from_ssp_file(file), step, steps, names)


def _observe(execution, step, steps, names):
    from libcosimpy.CosimObserver import CosimObserver

    observer = CosimObserver.create_last_value()
    execution.add_observer(observer)
    places = []
    for component, variable in (name.split(".") for name in names):
        index = execution.slave_index_from_instance_name(component)
        references = {v.name.decode(): v.reference for v in execution.slave_variables(index)}
        places.append((index, [references[variable]]))
    rows = []
    for row in range(1, steps + 1):
        assert execution.simulate_until(round(row * step * 1e9))
        rows.append([observer.last_real_values(*place)[0] for place in places])
    return rows


def ecos(file, step, steps, names):
    from ecospy import EcosSimulation, EcosSimulationStructure

    structure = EcosSimulationStructure()
    structure.add_model("unit", file)
    with EcosSimulation(step_size=step, structure=structure) as simulation:
        simulation.init()
        rows = []
        for _ in range(steps):
            simulation.step()
            rows.append([simulation.get_real(f"unit::{name}") for name in names])
        simulation.terminate()
    return rows


def ecos_ssp(file, step, steps, names, exchange):
    from ecospy import EcosSimulation

    with EcosSimulation(step_size=exchange, ssp_path=file) as simulation:
        simulation.init(parameter_set="initialValues")
        rows = []
        for _ in range(steps):
            simulation.step(round(step / exchange))
            rows.append([simulation.get_real(name.replace(".", "::")) for name in names])
        simulation.terminate()
    return rows


def casadi(file, step, steps, names):
    import casadi as ca

    dae = ca.DaeBuilder("unit", str(fmpy.extract(file, Path(file).stem)))
    u, p = (dae.start(group) if group else [] for group in (dae.u(), dae.p()))
    outputs = dae.create("outputs", ["t", "x", "u", "p"], ["y"])
    grid, states = step * np.arange(1, steps + 1), np.zeros((0, steps))
    if dae.nx():
        options = {"abstol": 1e-9, "reltol": 1e-9, "max_num_steps": 10**6}
        solver = ca.integrator("solver", "cvodes", dae.create("dae"), 0, grid, options)
        states = solver(x0=dae.get(dae.x()), u=u, p=p)["xf"].full()
    rows = []
    for t, x in zip(grid, states.T, strict=True):
        values = dict(zip(dae.y(), outputs(t, x, u, p).elements(), strict=True))
        values |= dict(zip(dae.x(), x, strict=True))
        rows.append([float(values[name]) for name in names])
    return rows


if __name__ == "__main__":
    results = [globals()[sys.argv[1]](**job) for job in json.load(sys.stdin)]
    Path("rows.json").write_text(json.dumps(results))
