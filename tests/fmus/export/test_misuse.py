"""A host's mistake gets an error and a message, and never a crash."""

import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from fmpy.fmi1 import FMICallException

from fmus.export.compiler import fmi_headers
from support import hosts
from support.hosts.instance import instance_of

MISTAKES = {
    "A step is not allowed before initialization": lambda u: u.step(1),
    "Ending initialization is not allowed": lambda u: u.fmu.exitInitializationMode(),
    "not allowed after termination": lambda u: (u.start().fmu.terminate(), u.step(1)),
    "No variable has the value reference 999": lambda u: u.start().read([999]),
    "u must be a finite number": lambda u: u.set(u=math.nan),
    "rate must be from 0 to 1e+09, not -1": lambda u: u.set(rate=-1),
    "direct is computed": lambda u: u.set(direct=1),
    "lag_start cannot change": lambda u: (u.start().step(1), u.set(lag_start=2)),
    "Cannot take a step of -1": lambda u: u.start().step(-1),
    "the FMU is at 0": lambda u: u.start().fmu.doStep(50, 1),
    "out of scale": lambda u: u.start().step(1e30),
    "A serialized state takes": lambda u: u.deserialize(u.serialize(u.save())[:-1]),
    "state is damaged": lambda u: u.deserialize(u.serialize(u.save())[::-1]),
    "null pointer": lambda u: u.restore(None, 0),
    "empty (##1)": lambda u: u.start(flow=-2).step(3600),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_refused_with_its_reason(unit, message):
    with pytest.raises(FMICallException):
        MISTAKES[message](unit)
    assert message in unit.log[-1]


def test_a_refused_call_changes_nothing(unit):
    unit.start()
    with pytest.raises(FMICallException):
        unit.set(u=5, flow=math.inf)
    unit.step(3600)
    assert (unit["u"], unit["volume"]) == pytest.approx((1, 1.5))


def test_a_saved_state_revives_an_instance_that_failed(unit):
    saved = unit.start(flow=-2).save()
    with pytest.raises(FMICallException):
        unit.step(3600)
    unit.restore(saved, 0)
    unit.step(900)
    assert unit["volume"] == pytest.approx(0.5)


def test_model_exchange_takes_no_steps(probe_folder):
    with instance_of(probe_folder, "ModelExchange") as unit:
        unit.start()
        with pytest.raises(FMICallException):
            unit.fmu.completedIntegratorStep()
        assert "in event mode" in unit.log[-1]


def test_the_description_of_another_build_is_refused(probe_folder, tmp_path):
    folder = shutil.copytree(probe_folder, tmp_path / "unit")
    description = folder / "modelDescription.xml"
    text = description.read_text().replace('guid="', 'guid="x').replace('Token="', 'Token="x')
    description.write_text(text)
    with pytest.raises(Exception, match="Failed to instantiate"), instance_of(folder):
        pass


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs gcc on Linux")
@pytest.mark.slow
@pytest.mark.parametrize("sanitizers", ["address,undefined", "thread"])
def test_random_calls_on_two_threads_are_clean_under_sanitizers(probe_folder, sanitizers, tmp_path):
    sources = probe_folder / "sources"
    version = 2 if (sources / "fmi2.c").exists() else 3
    flags = [f"-fsanitize={sanitizers}", "-fno-sanitize-recover=all", f"-DFMI={version}"]
    flags.append("-DDISABLE_PREFIX")
    files = [Path(hosts.__file__).with_name("fuzz.c"), *sources.glob("*.c")]
    program = tmp_path / "fuzz"
    includes = [f"-I{fmi_headers()}", f"-I{sources}"]
    subprocess.run(["gcc", *flags, *includes, *files, "-o", program, "-lm", "-pthread"], check=True)
    # Older sanitizers cannot cope with the address randomisation of newer kernels.
    done = subprocess.run(["setarch", "-R", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    steps, refusals = map(int, done.stdout.split())
    assert steps > 1000
    assert refusals > 10000
