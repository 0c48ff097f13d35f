"""Python FMUs as fmpy sees them."""

import json
import math
import shutil
import subprocess
import sys
from contextlib import contextmanager
from ctypes import byref
from textwrap import dedent

import fmpy
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import (
    FMU2Slave,
    fmi2CallbackAllocateMemoryTYPE,
    fmi2CallbackFreeMemoryTYPE,
    fmi2CallbackFunctions,
    fmi2CallbackLoggerTYPE,
)
from fmpy.logging import addLoggerProxy
from fmpy.validation import validate_fmu

from fmus.errors import InputError
from fmus.export.native import packed
from pyfmu_models.catalog import find_block
from pyfmu_models.export.adapter.build import build_python
from pyfmu_models.rtnn.identifier import RTNNIdentifier

WALKER = '''
import numpy as np
from pyfmu_models.block import (
    Signal,
)

class Block:
    """A random walk <&>."""
    parameters = {"period": 10, "seed": 0, "gain": Signal(1, "1", "Gain", 0, 5)}
    inputs = {"drift": "g/m3"}
    outputs = {"position": (7, "g/m3"), "count": 0, "last": "s"}

    def start(self, p):
        self.p, self.random = p, np.random.default_rng(p.seed)
        self.position, self.count = np.zeros(1), 0

    def sample(self, t, u):
        self.position += self.p.gain * u.drift + self.random.normal()
        self.count += 1
        return self.position[0], self.count, t
'''


def returning(expression):
    return dedent(f"""
        class Block:
            outputs = {{"a": 1, "b": 2}}
            def sample(self, t, u):
                return {expression}
        """)


@pytest.fixture
def build(tmp_path):
    def build(source, **options):
        (tmp_path / "mine.py").write_text(source, encoding="utf-8")
        return build_python(find_block("mine.py:Block", tmp_path), options, tmp_path)

    return build


class Instance:
    def __init__(self, folder):
        description = fmpy.read_model_description(folder)
        self.fmu = FMU2Slave(
            guid=description.guid,
            unzipDirectory=str(folder),
            modelIdentifier=description.coSimulation.modelIdentifier,
        )
        self.references = {v.name: v.valueReference for v in description.modelVariables}
        self.log = []
        self.functions = fmi2CallbackFunctions()
        self.functions.logger = fmi2CallbackLoggerTYPE(lambda *a: self.log.append(a[-1].decode()))
        self.functions.allocateMemory = fmi2CallbackAllocateMemoryTYPE(fmpy.calloc)
        self.functions.freeMemory = fmi2CallbackFreeMemoryTYPE(fmpy.free)
        addLoggerProxy(byref(self.functions))

    def __getattr__(self, name):
        return getattr(self.fmu, name)

    def __getitem__(self, name):
        return self.getReal([self.references[name]])[0]

    def __setitem__(self, name, value):
        self.setReal([self.references[name]], [value])

    def failure(self, time=0):
        with pytest.raises(FMICallException):
            self.doStep(time, 10)
        return self.log[-1]


@contextmanager
def running(folder, **values):
    fmu = Instance(folder)
    fmu.instantiate(callbacks=fmu.functions, loggingOn=True)
    fmu.setupExperiment(startTime=0)
    for name, value in values.items():
        fmu[name] = value
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    yield fmu
    fmu.freeInstance()


def test_the_fmu_is_valid(build, tmp_path):
    (tmp_path / "walker.fmu").write_bytes(packed(build(WALKER)))
    assert validate_fmu(str(tmp_path / "walker.fmu")) == []
    assert fmpy.read_model_description(tmp_path / "walker.fmu").description == "A random walk <&>."


@pytest.mark.parametrize("step", [0.1, 2.5, 10, 25, 100])
def test_samples_follow_the_period_whatever_the_hosts_step(build, step):
    with running(build(WALKER)) as fmu, running(build(WALKER)) as reference:
        assert fmu["position"] == 7
        time = -50.0
        for _ in range(round(100 / step)):
            fmu.doStep(time, step)
            time += step
        reference.doStep(-50, 100)
        assert (fmu["count"], fmu["last"]) == (10, 40)
        assert fmu["position"] == reference["position"]


def test_period_zero_takes_the_hosts_step(build):
    with running(build(WALKER), period=0) as fmu:
        fmu.doStep(0, 3)
        fmu.doStep(3, 6)
        assert (fmu["count"], fmu["last"]) == (3, 6)


def test_a_serialised_state_carries_on_in_a_fresh_instance(build):
    with running(build(WALKER), seed=3, gain=2, drift=1) as first, running(build(WALKER)) as second:
        first.doStep(0, 50)
        state = first.getFMUstate()
        saved = first.serializeFMUstate(state)
        first.doStep(50, 50)
        expected = first["position"]
        first.setFMUstate(state)
        second.setFMUstate(second.deSerializeFMUstate(saved))
        for fmu in (first, second):
            fmu.doStep(50, 50)
            assert fmu["position"] == expected
        assert json.loads(saved[saved.index(b'{"') :])["format"] == 1


@pytest.mark.parametrize("learning", ["bp", "lm"])
def test_saving_and_restoring_a_learning_fmu_changes_no_bit(learning):
    folder = build_python(RTNNIdentifier, {"topology": [1, 3, 3, 1], "learning": learning})

    def learn(fmu, samples):
        for k in samples:
            fmu["U"], fmu["y"] = math.sin(k / 7), 0.5 * math.sin(k / 7 - 1)
            fmu.doStep(36 * k, 36)
        return fmu.getReal(list(fmu.references.values()))

    settings = {"seed": 4, "filter_time": 100}
    with running(folder, **settings) as unbroken, running(folder, **settings) as broken:
        expected = learn(unbroken, range(200))
        learn(broken, range(100))
        state = broken.getFMUstate()
        assert learn(broken, range(100, 130)) != expected
        broken.setFMUstate(state)
        assert learn(broken, range(100, 200)) == expected
        with running(folder) as fresh:
            fresh.setFMUstate(fresh.deSerializeFMUstate(broken.serializeFMUstate(state)))
            assert learn(fresh, range(100, 200)) == expected


@pytest.mark.parametrize("saved", [b"junk", b"[]", b'{"format": 2, "build": ""}'])
def test_a_foreign_state_is_refused(build, saved):
    with running(build(WALKER)) as fmu:
        own = fmu.serializeFMUstate(fmu.getFMUstate())
        forged = (own[: own.index(b'{"')] + saved).ljust(len(own))
        with pytest.raises(FMICallException):
            fmu.setFMUstate(fmu.deSerializeFMUstate(forged))
        assert "cannot restore the state" in fmu.failure()


def test_parameters_may_come_late_but_not_after_the_first_step(build):
    with running(build(WALKER)) as fmu:
        fmu["period"] = 5
        fmu.doStep(0, 10)
        assert fmu["count"] == 2
        with pytest.raises(FMICallException):
            fmu["gain"] = 2
        assert fmu.failure(10) == "gain cannot be set after the first step"
        fmu.reset()
        with pytest.raises(FMICallException):
            fmu["gain"] = 6
        assert fmu.log[-1] == "gain must be at most 5, not 6"


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (mine.py, line 5)"),
        ("int('%s%n')", "'%s%n'"),
        ("__import__('sys').exit(3)", "SystemExit"),
        ("0, float('nan')", "diverged: the output b is nan"),
        ("3.0", "1 values for 2 outputs"),
        ("None", "returned nothing"),
        ("{'A': 1}", "Did you mean 'a'?"),
    ],
)
def test_a_failing_block_logs_an_error_and_can_be_freed(build, expression, message):
    with running(build(returning(expression))) as fmu:
        assert message in fmu.failure()


def test_two_builds_of_one_file_name_keep_their_own_code(build):
    path_before = list(sys.path)
    folders = [build(returning(f"{{'b': {number}}}")) for number in (3, 4)]
    for _ in range(3):
        for folder, number in zip(folders, (3, 4), strict=True):
            with running(folder) as fmu:
                fmu.doStep(0, 1)
                assert (fmu["a"], fmu["b"]) == (1, number)
    assert sys.path == path_before


def test_the_fmu_carries_its_code_and_data(build, tmp_path):
    source = """
from pathlib import Path
import fmus.units

class Block:
    outputs = {"y": 0}
    def __init__(self, table: Path | None = None):
        self.y = float(table.read_text())
    def sample(self, t, u):
        from fmus import units
        return self.y * fmus.units.SECONDS["h"] / units.SECONDS["min"]
"""
    (tmp_path / "table.txt").write_text("2")
    folder = shutil.copytree(build(source, table="table.txt"), tmp_path / "a copy")
    (tmp_path / "table.txt").unlink()
    host = (
        "import sys, fmpy; sys.modules.update(fmus=None, pyfmu_models=None, pythonfmu=None);"
        "print(fmpy.simulate_fmu(sys.argv[1], stop_time=1)['y'][-1])"
    )
    done = subprocess.run([sys.executable, "-c", host, folder], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "120.0\n")


SIZED = returning("0, 0") + "    def __init__(self, size: int): 1 / size"


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("class Block(:", {}, "SyntaxError"),
        ("import nothing_like_it", {}, r"nothing_like_it.*mine.py, line 1"),
        (returning(0).replace("Block", "Blocks"), {}, "Did you mean 'Blocks'"),
        (returning(0).replace('"a": 1', '"a.b": 1'), {}, "rename the output 'a.b'"),
        (returning(0).replace('"a": 1', '"a": "furlong"'), {}, "output 'a'.*furlong"),
        (returning(0).replace('"a": 1', '"a": None'), {}, "must be a start value"),
        (returning(0).replace('"a"', '"period"'), {}, "'period' is taken"),
        (returning(0).replace("outputs", "inputs"), {}, "has no outputs"),
        (returning(0).replace('{"a": 1, "b": 2}', '["a"]'), {}, "must be a dict"),
        (SIZED, {}, "needs the option 'size'"),
        (SIZED, {"sise": 1}, "Did you mean 'size'"),
        (SIZED, {"size": "3"}, "size of Block should be a valid integer"),
        (SIZED, {"size": 0}, r"ZeroDivisionError.*line 6"),
    ],
)
def test_mistakes_in_a_block_are_explained(build, source, options, message):
    with pytest.raises(InputError, match=message):
        build(source, **options)
