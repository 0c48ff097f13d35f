"""Building and running host.c, on this machine or under an emulator."""

import subprocess
import sys
from pathlib import Path

import fmpy
import numpy as np

from fmus.cache import cached_folder, digest
from fmus.export.compiler import PLATFORMS, fmi_headers, this_platform

_SOURCE = Path(__file__).with_name("host.c")


def run_c_host(folders, names, step, steps, *, rounds=1, platform=None, emulator=(), env=None):
    """Run the unpacked FMUs in `folders`, printing the `names` of each. `env` is all it gets."""
    target = PLATFORMS[platform] if platform else this_platform()
    words = [*emulator, _program(target), step, steps, rounds]
    for folder, own_names in zip(folders, names, strict=True):
        description = fmpy.read_model_description(folder, validate=False)
        references = {v.name: str(v.valueReference) for v in description.modelVariables}
        library = description.coSimulation.modelIdentifier + target.suffix
        words += [
            folder / "binaries" / target.fmi2_folder / library,
            description.guid,
            (folder / "resources").as_uri(),
            ",".join(references[name] for name in own_names),
        ]
    return subprocess.run(list(map(str, words)), env=env or {}, capture_output=True, text=True)


def printed(done):
    assert done.returncode == 0, done.stderr
    return np.loadtxt(done.stdout.splitlines(), ndmin=2)


def _program(target):
    name = "host.exe" if target.suffix == ".dll" else "host"

    def fill(folder):
        command = [sys.executable, "-m", "ziglang", "cc", "-target", target.target, "-O2", "-s"]
        subprocess.run([*command, f"-I{fmi_headers()}", _SOURCE, "-o", folder / name], check=True)

    return cached_folder("host", digest(_SOURCE.read_bytes(), target.target), fill) / name
