"""The FMU as a file: its description, its documentation and how it is built."""

import html
import math
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy
import pytest
from fmpy.build import build_platform_binary
from fmpy.validation import validate_fmu
from lxml import etree

from fmus.errors import InputError
from fmus.export.native import build_native, packed
from fmus.modelling.builder import ModelBuilder
from fmus.models.reactor import reactor
from fmus.models.settler import settler
from support.hosts.c_host import printed, run_c_host
from support.hosts.instance import instance_of
from support.hosts.probe import probe


def test_the_archive_is_valid_and_has_a_page_an_icon_and_an_experiment(probe_folder, tmp_path):
    (tmp_path / "Probe.fmu").write_bytes(packed(probe_folder))
    assert validate_fmu(str(tmp_path / "Probe.fmu")) == []
    description = fmpy.read_model_description(tmp_path / "Probe.fmu")
    assert float(description.defaultExperiment.stopTime) == 86400
    icon = "model.png" if description.fmiVersion == "2.0" else "terminalsAndIcons/icon.png"
    with zipfile.ZipFile(tmp_path / "Probe.fmu") as archive:
        assert archive.read(icon).startswith(b"\x89PNG")
        page = archive.read("documentation/index.html").decode()
        assert not [name for name in archive.namelist() if name.startswith(".")]
    assert "<td>rate</td><td>1/h</td><td>Speed of the lag</td>" in page


@pytest.mark.parametrize(
    ("file", "schema"),
    [
        ("sources/buildDescription.xml", "fmi3BuildDescription.xsd"),
        ("terminalsAndIcons/terminalsAndIcons.xml", "fmi3TerminalsAndIcons.xsd"),
    ],
)
def test_the_further_files_of_fmi3_follow_their_schemas(file, schema):
    checker = etree.XMLSchema(file=Path(fmpy.__file__).parent / "schema" / "fmi3" / schema)
    assert checker.validate(etree.parse(build_native(probe(), fmi_version=3) / file))


def test_dependencies_hold_the_knowns_of_each_version(probe_folder):
    description = fmpy.read_model_description(probe_folder)

    def needs(unknowns):
        return {u.variable.name: {v.name for v in u.dependencies} for u in unknowns}

    running, at_start = needs(description.outputs), needs(description.initialUnknowns)
    parameters = set() if description.fmiVersion == "2.0" else {"gain"}
    assert running["direct"] == {"u", "lag"} | parameters
    assert running["clock"] == {"simulation_time"}
    assert at_start["direct"] == {"u", "lag_start", "gain"}


@pytest.mark.parametrize("model", [probe, reactor, settler])
def test_the_equations_on_the_page_give_what_the_binary_gives(model):
    folder = build_native(model())
    page = (folder / "documentation" / "index.html").read_text(encoding="utf-8")
    equations = html.unescape(re.search(r"<pre>(.*)</pre>", page, re.DOTALL)[1])
    with instance_of(folder) as unit:
        unit.start().step(600)
        values = {name: unit[name] for name in unit.references}
    computed = [*(f"der_{v.name}" for v in model().states), *(v.name for v in model().outputs)]
    scope = {name: value for name, value in values.items() if name not in computed}
    exec(equations, {"exp": math.exp, "log": math.log}, scope)
    assert [scope[name] for name in computed] == pytest.approx(
        [values[name] for name in computed], rel=1e-8, abs=1e-13
    )


def test_text_stays_text_in_c_xml_and_html(tmp_path):
    text = '<script>"%s%n */ ??/ \\ é & $name'
    m = ModelBuilder("Odd", text + "\x00")
    m.require(m.parameter("p", -1, "", text), text)
    folder = build_native(m.build())
    assert validate_fmu(str(folder)) == []
    assert "<script>" not in (folder / "documentation" / "index.html").read_text(encoding="utf-8")
    assert fmpy.read_model_description(folder).modelVariables[1].description == text
    assert run_c_host([folder], [["p"]], 1, 1).stderr.startswith(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmi_version": 1}, "must be 2 or 3"),
        ({"time_unit": "days"}, "one of s, min, h, d"),
        ({"platforms": ["window"]}, "Did you mean 'windows'"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        build_native(probe(), **options)


@pytest.mark.parametrize(("name", "variable"), [("../Tank", "x"), ("Tank", "simulation_time")])
def test_a_name_that_an_fmu_cannot_have_is_refused(name, variable):
    m = ModelBuilder(name, "")
    m.input(variable, 0, "1", "")
    with pytest.raises(InputError, match="name"):
        build_native(m.build())


def test_two_processes_that_build_at_once_share_one_sound_build(tmp_path):
    script = (
        "from fmus.export.native import build_native; from fmus.models.junctions import splitter;"
        "print(build_native(splitter()))"
    )
    env = os.environ | {"FLOCSIM_CACHE": str(tmp_path)}
    command = [sys.executable, "-c", script]
    builders = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE) for _ in range(2)]
    folders = {Path(builder.communicate()[0].decode().strip()) for builder in builders}
    assert folders == {path for path in tmp_path.iterdir() if path.is_dir()}
    with instance_of(folders.pop()) as unit:
        assert unit.start(in_Q=10, flow=4)["Q"] == 6


def test_different_fmus_do_not_clash_even_with_their_symbols_made_global():
    folders, names = [build_native(probe()), build_native(reactor())], [["lag"], ["S_NH"]]
    together = printed(run_c_host(folders, names, 900, 4, env={"HOST_GLOBAL": "1"}))
    for column, (folder, own) in enumerate(zip(folders, names, strict=True)):
        assert list(together[:, column]) == list(printed(run_c_host([folder], [own], 900, 4)).flat)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cmake") or not shutil.which("cc"), reason="needs cmake, cc")
def test_fmpy_rebuilds_an_fmu_from_its_own_sources(probe_folder, tmp_path):
    folder = shutil.copytree(probe_folder, tmp_path / "unit", ignore=lambda *_: ["binaries"])
    build_platform_binary(folder, configuration="Debug")
    with instance_of(folder) as unit:
        unit.start().step(3600)
        assert unit["lag"] == pytest.approx(1 - math.exp(-2))
