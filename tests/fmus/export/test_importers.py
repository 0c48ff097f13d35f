"""Other people's importers agree on what each FMU does."""

import numpy as np
import pytest
from fmpy.validation import validate_fmu

from fmus.export.native import build_native, pack
from fmus.models import junctions
from fmus.models.reactor import reactor, tank
from fmus.models.settler import settler
from support.hosts.importers import fmpy_co_simulation, trajectories

IMPORTERS = [
    ("fmpy_co_simulation", 3),
    ("fmpy_model_exchange", 2),
    ("fmpy_model_exchange", 3),
    ("libcosim", 2),
    ("ecos", 2),
    ("ecos", 3),
    ("casadi", 2),
    ("casadi", 3),
]


@pytest.mark.parametrize(("importer", "version"), IMPORTERS)
def test_trajectories_agree(importer, version, tmp_path):
    jobs, expected = [], []
    for model in [reactor(), tank(), settler(), junctions.mixer()]:
        file = tmp_path / f"{model.name}.fmu"
        pack(build_native(model, fmi_version=version), file)
        assert validate_fmu(str(file)) == []
        job = {"step": 900, "steps": 24, "names": list(model.feedthrough)}
        jobs.append(job | {"file": file})
        expected.append(fmpy_co_simulation(build_native(model), **job))
    for job, rows, own in zip(jobs, trajectories(importer, jobs), expected, strict=True):
        assert rows == pytest.approx(np.array(own), rel=1e-4, abs=1e-6), job["file"].name
