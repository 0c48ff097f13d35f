from functools import partial

import pytest

from support.strict import strict_fmu


def pytest_generate_tests(metafunc):
    """A test of the strict FMU runs on each version and kind, unless it names its own."""
    marks = metafunc.definition.iter_markers("parametrize")
    named = {name for mark in marks for name in _names(mark.args[0])}
    for name, values in (("version", [2, 3]), ("kind", ["cs", "me"])):
        if "strict" in metafunc.fixturenames and name not in named:
            metafunc.parametrize(name, values)


def _names(names):
    return [names] if isinstance(names, str) else names


@pytest.fixture
def strict(tmp_path, monkeypatch, version, kind):
    """Writes strict.fmu when called. The test fails if the FMU gets a call that FMI forbids."""
    log = tmp_path / "offences.txt"
    log.touch()
    monkeypatch.setenv("STRICT_FMU_LOG", str(log))
    yield partial(strict_fmu, tmp_path / "strict.fmu", version, kind)
    assert not log.read_text()
