"""Python FMUs in a host that is not Python, and what the loader does with a host's mistakes."""

import csv
import math
import os
import re
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from fmpy import read_model_description
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from fmus.cache import contents
from fmus.export.compiler import PLATFORMS, fmi_headers, this_platform
from fmus.export.description import Experiment
from fmus.export.native import build_native, packed
from pyfmu_models.catalog import find_block
from pyfmu_models.export.adapter.build import build_python
from pyfmu_models.export.loader.build import build_portable
from pyfmu_models.export.loader.library import loader_sources
from support.hosts.c_host import printed, run_c_host
from support.hosts.importers import trajectories
from support.hosts.instance import instance_of
from support.hosts.probe import probe

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="written for Linux")

BLOCKS = '''
import numpy as np


class Counter:
    """Adds up its input, and tells the time <in seconds>."""

    parameters = {"period": (900, "s")}
    inputs = {"u": 2.0}
    outputs = {"total": "1", "when": "s"}

    def start(self, p):
        self.total = np.zeros(1)

    def sample(self, t, u):
        self.total += np.linalg.solve([[1.0]], [u.u])
        if u.u < 0:
            raise ValueError("100%s wrong")
        return self.total[0], t
'''
TOTALS = [[2, 0], [4, 900], [6, 1800]]


@pytest.fixture(scope="module")
def counter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("block")
    (folder / "counter.py").write_text(BLOCKS)
    return build_python(find_block("counter.py:Counter", folder), {})


@pytest.fixture(scope="module")
def own(counter):
    return build_portable(counter)


@pytest.fixture(scope="module")
def shared(counter):
    return build_portable(counter, shareable=True)


@pytest.fixture
def unit(own):
    with instance_of(own) as instance:
        yield instance


def count(folder, **options):
    return run_c_host([folder], [["total", "when"]], 900, 3, **options)


def test_runs_with_no_environment_variable_from_an_awkward_folder(own, tmp_path):
    folder = shutil.copytree(own, tmp_path / "a b%é#'", ignore=lambda *_: ["__pycache__"])
    assert printed(count(folder)).tolist() == TOTALS
    assert not list(folder.rglob("*.pyc"))


def test_runs_beside_other_fmus_and_again_after_unloading(own, shared):
    folders, names = [own, build_native(probe()), shared], [["total"], ["clock"], ["when"]]
    rows = printed(run_c_host(folders, names, 900, 2, rounds=3))
    assert rows.tolist() == [[2, 0.25, 0], [4, 0.5, 900]] * 3


@pytest.mark.slow
@pytest.mark.parametrize("importer", ["fmpy_co_simulation", "libcosim"])
def test_runs_in_an_importer(own, tmp_path, importer):
    (file := tmp_path / "Counter.fmu").write_bytes(packed(own))
    job = {"file": file, "step": 900, "steps": 3, "names": ["total", "when"]}
    assert trajectories(importer, [job])[0].tolist() == TOTALS


@pytest.mark.slow
@pytest.mark.parametrize(
    "line", ["fmusim --output-file out.csv", "OMSimulator --resultFile=out.csv"], ids=str.lower
)
def test_runs_in_a_program_of_others(counter, tmp_path, line):
    program, *options = line.split()
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    (folder := tmp_path / "My%20Project").mkdir()
    three_steps = Experiment(2700, 900)
    (folder / "Counter.fmu").write_bytes(packed(build_portable(counter, experiment=three_steps)))
    subprocess.run([program, *options, "Counter.fmu"], cwd=folder, check=True)
    *_, last = csv.DictReader((folder / "out.csv").read_text().splitlines())
    values = {name.rpartition(".")[2].strip(' "'): float(text) for name, text in last.items()}
    assert [values["total"], values["when"]] == TOTALS[-1]


def test_a_shareable_fmu_holds_no_path_of_this_machine(shared):
    for name in contents(shared):
        assert os.fsencode(sys.prefix + "/") not in (shared / name).read_bytes(), name


@pytest.mark.parametrize(
    "env",
    [{"FLOCSIM_PYTHON": sys.executable, "PATH": ""}, {"PATH": f"{sys.prefix}/bin"}],
    ids=["named", "on PATH"],
)
def test_a_python_that_has_moved_is_found_by_name_or_on_the_path(shared, tmp_path, env):
    folder = shutil.copytree(shared, tmp_path / "unit")
    (folder / "resources" / "python.txt").write_text(str(tmp_path / "gone"))
    assert printed(count(folder, env=env)).tolist() == TOTALS


def test_without_a_usable_python_the_log_says_what_was_tried(shared, tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    bare = tmp_path / "bare" / "bin" / "python"
    done = count(shared, env={"FLOCSIM_PYTHON": str(bare), "PATH": str(tmp_path)})
    assert done.returncode == 1
    assert f"'{bare}' lacks numpy. 'python3' cannot be started." in done.stderr


def test_code_that_cannot_be_imported_is_reported(own, tmp_path):
    folder = shutil.copytree(own, tmp_path / "unit")
    next(folder.rglob("counter.py")).write_text("raise OSError('%n%s broken')")
    done = count(folder)
    assert done.returncode == 1
    assert "%n%s broken" in done.stderr


def test_is_valid_and_documented(own):
    assert validate_fmu(str(own)) == []
    page = (own / "documentation" / "index.html").read_text(encoding="utf-8")
    assert "&lt;in seconds&gt;" in page
    assert "the packages numpy." in page
    assert "model.png" in contents(own)


def test_time_can_be_counted_in_hours(counter):
    with instance_of(build_portable(counter, time_unit="h")) as unit:
        assert float(unit.description.defaultExperiment.stepSize) == 0.25
        unit.start().step(1)
        assert (unit["total"], unit["when"]) == (8, 2700)
        assert unit["time"] == 1
        assert unit.description.modelVariables[-1].unit == "h"
    assert validate_fmu(str(build_portable(counter, time_unit="h"))) == []


@pytest.mark.parametrize("spelling", ["{uri}", "file://{path}", "file:{path}", "{path}"])
def test_resources_are_found_however_the_host_spells_them(own, tmp_path, spelling):
    resources = shutil.copytree(own, tmp_path / "My%20Project é") / "resources"
    location = spelling.format(uri=resources.as_uri(), path=resources)
    with instance_of(own) as unit:
        token = unit.description.guid.encode()
        other = unit.fmu.fmi2Instantiate(b"other", 1, token, location.encode(), None, 0, 0)
        assert other
        unit.fmu.fmi2FreeInstance(other)


def test_an_interrupt_in_a_block_reaches_the_host(tmp_path):
    (tmp_path / "counter.py").write_text(BLOCKS.replace("ValueError", "KeyboardInterrupt"))
    with instance_of(build_python(find_block("counter.py:Counter", tmp_path), {})) as unit:
        unit.start(u=-1)
        with pytest.raises(KeyboardInterrupt):
            unit.fmu.dll.fmi2DoStep(unit.fmu.component, 0, 900, 1)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_random_calls_are_clean_under_sanitizers(own, tmp_path):
    program, suppressions = tmp_path / "fuzz", tmp_path / "suppressions"
    flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-Wall", "-Werror", "-g"]
    sources = [Path(__file__).with_name("fuzz.c"), *loader_sources(this_platform())]
    subprocess.run(["gcc", *flags, f"-I{fmi_headers()}", *sources, "-o", program], check=True)
    # Python is never shut down, so it and its libraries keep some memory.
    suppressions.write_text("leak:libpython\nleak:numpy\nleak:libcrypto\n")
    env = {"LSAN_OPTIONS": f"suppressions={suppressions}:print_suppressions=0"}
    token, resources = read_model_description(own).guid, (own / "resources").as_uri()
    # Older sanitizers cannot cope with the address randomisation of newer kernels.
    line = [shutil.which("setarch"), "-R", program, token, resources]
    done = subprocess.run(line, env=env, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    steps, refusals = map(int, done.stdout.split())
    assert min(steps, refusals) > 500


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("llvm-objdump"), reason="needs LLVM's objdump and nm")
def test_one_file_serves_all_platforms_and_its_macos_library_needs_only_the_system(counter):
    def words(*line):
        return subprocess.check_output([*line, library], text=True).split()

    binaries = build_portable(counter, platforms=["all"]) / "binaries"
    assert {file.parent.name for file in binaries.glob("*/Counter.*")} == {
        platform.fmi2_folder for platform in PLATFORMS.values()
    }
    header = (fmi_headers() / "fmi2Functions.h").read_text()
    exchange = header[header.rindex("Functions for FMI2 for Model Exchange") :]
    exchange = exchange[: exchange.index("Functions for FMI2 for Co-Simulation")]
    declared = [set(re.findall(r"FMI2_Export fmi2\w+TYPE +(\w+)", t)) for t in (header, exchange)]
    library = binaries / "darwin64" / "Counter.dylib"
    for processor in ("--arch=x86_64", "--arch=arm64"):
        exports = set(words("llvm-nm", processor, "-gUj")) - {"__mh_dylib_header", "___dso_handle"}
        assert exports == {f"_{name}" for name in declared[0] - declared[1]}
        links = words("llvm-objdump", "--macho", processor, "--dylibs-used")
        assert [w for w in links if w.startswith("/usr")] == ["/usr/lib/libSystem.B.dylib"]
        imports = words("llvm-nm", processor, "-uj")
        assert "__NSGetEnviron" in imports
        assert not [name for name in imports if name.startswith(("_environ", "_Py"))]
    assert "LC_CODE_SIGNATURE" in words("llvm-objdump", "--macho", "--arch=arm64", "-p")


def test_a_state_goes_back_and_into_another_instance(unit, own):
    unit.start().step(900)
    saved = unit.save()
    unit.step(1800)
    with instance_of(own) as other:
        for instance, state in ((unit, saved), (other, other.deserialize(unit.serialize(saved)))):
            instance.restore(state, 900)
            instance.step(900)
            assert instance["total"] == 4


def test_instances_are_made_and_run_on_several_threads(own):
    def total(u):
        with instance_of(own) as unit:
            unit.start(u=u).step(9000)
            return unit["total"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(total, range(12))) == [10 * u for u in range(12)]


MISTAKES = {
    "A step is not allowed before initialization": lambda u: u.step(900),
    "not allowed after termination": lambda u: (u.start().fmu.terminate(), u.set(u=1)),
    "No variable has the value reference 4": lambda u: u.read([4]),
    "u must be a finite number": lambda u: u.set(u=math.nan),
    "period must be at least 0": lambda u: u.set(period=-1),
    "Cannot take a step of inf": lambda u: u.start().step(math.inf),
    "cut short": lambda u: u.deserialize(u.serialize(u.save())[:-1]),
    "cannot restore": lambda u: u.restore(u.deserialize(u.serialize(u.save())[:-1] + b"!"), 0),
    "null pointer": lambda u: u.fmu.fmi2GetReal(u.fmu.component, None, 1, None),
    "wrong (counter.py, line 18)": lambda u: u.start(u=-1).step(900),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_an_error_with_its_reason(unit, message):
    with pytest.raises(FMICallException) as raised:
        MISTAKES[message](unit)
    assert raised.value.status == 3
    assert message in unit.log[-1]
