import pytest

from fmus.export.native import build_native
from support.hosts.instance import instance_of
from support.hosts.probe import probe


@pytest.fixture(scope="session", params=[2, 3], ids=["fmi2", "fmi3"])
def probe_folder(request):
    return build_native(probe(), fmi_version=request.param)


@pytest.fixture
def unit(probe_folder):
    """A co-simulation instance of the probe, not yet initialised."""
    with instance_of(probe_folder) as instance:
        yield instance
