"""FMUs that are given by their path, and that flocsim did not make."""

import subprocess
import sys
import textwrap
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest

import flocsim
from fmus.catalog import make_model
from fmus.export.native import build_native, packed
from orchestration.master.importing import archive as unpacking
from support import run_text

LAG = """
    from math import exp

    from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real

    class ForeignLag(Fmi2Slave):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            self.u, self.y, self.gain = 0.0, 0.0, 1
            self.register_variable(Real("u", causality=Fmi2Causality.input))
            self.register_variable(Real("y", causality=Fmi2Causality.output))
            fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
            self.register_variable(Integer("gain", **fixed))
            self.is_on, self.count, self.is_off, self.minus_count = False, 0, True, 0
            for kind, name in ((Boolean, "is_on"), (Integer, "count")):
                self.add_discrete(kind, name, Fmi2Causality.input)
            for kind, name in ((Boolean, "is_off"), (Integer, "minus_count")):
                self.add_discrete(kind, name, Fmi2Causality.output)

        def add_discrete(self, kind, name, causality):
            discrete = Fmi2Variability.discrete
            self.register_variable(kind(name, causality=causality, variability=discrete))

        def do_step(self, time, step):
            self.is_off, self.minus_count = not self.is_on, -self.count
            self.y += (self.gain * self.u - self.y) * (1 - exp(-step / 3600))
            return self.u < 1e6
"""
UNUSED = "is_on = false, count = 0"
DRIVEN = """
    duration = "12 h"
    time_unit = "h"
    start = "given"
    [components]
    ramp = {{ model = "Table", times = ["0 h", "12 h"], values = [0, 12], unit = "{unit}" }}
    lag = {{ fmu = "{file}", u = "ramp", {keys} }}
    reader = {{ model = "Actuator", u = "lag.y", order = 1, T90 = "1 s" }}
"""


def ramp_response(table):
    return table["time_h"] - 1 + np.exp(-table["time_h"])


def edited(source, target, edit):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "modelDescription.xml":
                root = ElementTree.fromstring(content)
                edit(root)
                content = ElementTree.tostring(root)
            new.writestr(name, content)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds an FMU from pythonfmu's own builder, which takes no derivatives and saves no state."""
    folder = tmp_path_factory.mktemp("foreign")
    (folder / "foreign_lag.py").write_text(textwrap.dedent(LAG))
    build = [sys.executable, "-m", "pythonfmu", "build", "-f", "foreign_lag.py"]
    subprocess.run(build, cwd=folder, check=True, capture_output=True)
    return folder


def drive(folder, file, keys=UNUSED, unit=""):
    return run_text(folder, DRIVEN.format(file=file, keys=keys, unit=unit))


def test_plain_fmu_runs_and_the_result_says_what_it_costs(folder):
    result = drive(folder, "ForeignLag.fmu", f"gain = 2, {UNUSED}")
    table = result.timeseries
    assert table["lag.y"].to_numpy() == pytest.approx(2 * ramp_response(table), abs=2e-3)
    assert "lag takes no input derivatives" in result.warnings[0]
    assert "lag cannot save its state" in result.warnings[1]
    assert result.summary["inputs"][0]["label"] == "ForeignLag.fmu"


def test_plain_fmu_settles_by_being_run(folder):
    text = 'duration = "1 h"\ncomponents.lag = { fmu = "ForeignLag.fmu", u = 3 }'
    assert run_text(folder, text).timeseries["lag.y"].to_numpy() == pytest.approx(3)


def test_fmu_with_one_step_size_lags_a_step(folder):
    def fix_step(root):
        root.find("CoSimulation").set("canHandleVariableCommunicationStepSize", "false")

    edited(folder / "ForeignLag.fmu", folder / "fixed.fmu", fix_step)
    result = drive(folder, "fixed.fmu")
    assert result.timeseries["lag.y"][:3].tolist() == pytest.approx(
        [0, 0, 0.25 * (1 - np.exp(-0.25))]
    )
    assert "one size only" in result.warnings[0]


def test_sampled_fmu_with_booleans_and_integers(folder):
    table = drive(
        folder, "ForeignLag.fmu", 'is_on = "ramp", count = "ramp", sample_every = "45 min"'
    ).timeseries
    sampled = np.arange(len(table)) // 3 * 0.75
    assert table["lag.is_off"].tolist() == list(sampled <= 0.5)
    assert table["lag.minus_count"].tolist() == list(-np.floor(sampled + 0.5))


def test_refused_step_names_the_component(folder):
    with pytest.raises(flocsim.PartialRunError, match="lag stopped at 0 s"):
        run_text(folder, 'start = "given"\ncomponents.lag = { fmu = "ForeignLag.fmu", u = 1e7 }')


@pytest.mark.parametrize("version", [2, 3])
def test_units_are_converted_and_time_is_scaled(folder, version):
    built = build_native(
        make_model("Actuator", order=1, unit="m3/d"), fmi_version=version, time_unit="h"
    )
    (folder / "own.fmu").write_bytes(packed(built))
    edited(folder / "own.fmu", folder / "other.fmu", lambda root: root.set("generationTool", "x"))
    keys = f'T90 = "{np.log(10)} h"'

    table = drive(folder, "other.fmu", keys, "m3/h").timeseries
    assert table["lag.u"].to_numpy() == pytest.approx(24 * table["time_h"])
    assert table["lag.y"].to_numpy() == pytest.approx(24 * ramp_response(table), abs=0.05)
    with pytest.raises(flocsim.InputError, match=r"ramp\.y is in g/m3, but lag\.u is in m3/d"):
        drive(folder, "other.fmu", keys, "g/m3")


@pytest.mark.parametrize(
    ("names", "complaint"),
    [
        (["modelDescription.xml", "../outside"], "outside its folder"),
        (["modelDescription.xml", "/outside"], "outside its folder"),
        (["readme.txt"], "no modelDescription"),
        (["modelDescription.xml"], "cannot be read"),
    ],
)
def test_bad_archive_is_refused(tmp_path, names, complaint):
    with zipfile.ZipFile(tmp_path / "bad.fmu", "w") as archive:
        for name in names:
            archive.writestr(name, "text")
    with pytest.raises(flocsim.InputError, match=f"components.lag.fmu: .*bad.fmu: .*{complaint}"):
        drive(tmp_path, "bad.fmu")


def test_archive_that_is_too_large_or_cut_short_is_refused(folder, monkeypatch):
    (folder / "half.fmu").write_bytes((folder / "ForeignLag.fmu").read_bytes()[:5000])
    with pytest.raises(flocsim.InputError, match="not a sound"):
        drive(folder, "half.fmu")
    monkeypatch.setattr(unpacking, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(flocsim.InputError, match="unpacks to more than"):
        drive(folder, "ForeignLag.fmu")
