"""Python FMUs in a host that is not Python, and what the loader does with a host's mistakes."""

import math
import os
import shutil
import sys
import venv
from concurrent.futures import ThreadPoolExecutor

import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from fmus.cache import contents
from fmus.errors import InputError
from fmus.export.native import build_native
from pyfmu_models.catalog import find_block
from pyfmu_models.export.adapter.build import build_python
from pyfmu_models.export.loader.build import build_portable
from support.hosts.c_host import printed, run_c_host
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


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("wine"), reason="needs wine")
def test_the_windows_loader_says_that_it_found_no_python(counter, tmp_path):
    folder = build_portable(counter, platforms=["all"], shareable=True)
    env = {"WINEPREFIX": str(tmp_path), "WINEDEBUG": "-all", "PATH": os.environ["PATH"]}
    done = count(folder, platform="x86_64-windows", emulator=["wine"], env=env)
    assert "found none that it can use" in done.stderr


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


def test_a_platform_without_pythonfmu_is_refused(counter):
    with pytest.raises(InputError, match="run only on x86_64-linux and x86_64-windows"):
        build_portable(counter, platforms=["macos"])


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
