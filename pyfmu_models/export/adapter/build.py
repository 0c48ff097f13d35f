"""Building a block into an FMU around pythonfmu's binary.

pythonfmu's own builder is not used: it stamps each build with the time, changes `sys.path`,
and names the module after the script, so that two FMUs can end up running the same code.
"""

import json
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from fmus.cache import cached_folder, digest
from fmus.errors import InputError, RunError
from fmus.export.compiler import this_platform
from fmus.export.native import fill_folder
from pyfmu_models.export.adapter.description import model_description
from pyfmu_models.export.adapter.interface import Interface, interface_of
from pyfmu_models.export.adapter.sources import carried_name, gather, relocated

_SLAVE = "pyfmu_models.export.adapter.slave"
_MOST_DATA_BYTES = 2**30

# The binary runs this script at each instantiation and then releases its globals once too often.
# The method keeps them alive.
_SCRIPT = """\
from {package}.{slave} import Fmi2Slave


class Slave(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(arguments["resources"])
"""


def build_python(block: type, options: Mapping[str, object], folder: Path = Path()) -> Path:
    """The folder that holds the block's unpacked FMU. Data files are relative to `folder`.

    Its binaries are pythonfmu's, which work in a host that is itself a Python process.
    """
    interface = interface_of(block, options, folder)
    code = gather(block, _SLAVE)
    data_paths = {key: f"data/{key}/{file.name}" for key, file in interface.files.items()}
    settings = {
        "module": carried_name(block),
        "class": interface.name,
        "options": interface.options,
        "files": data_paths,
        "variables": [vars(variable) for variable in interface.variables],
    }
    files = {f"resources/{data_paths[key]}": _read(file) for key, file in interface.files.items()}
    files["resources/block.json"] = json.dumps(settings, indent=1).encode()
    pythonfmu = metadata.distribution("pythonfmu")
    token = digest(
        pythonfmu.version,
        _SCRIPT,
        model_description(interface, ""),
        json.dumps(code),
        *files.values(),
    )

    def fill(target: Path) -> None:
        script, package = f"flocsim_{token}", f"flocsim_{token}_code"
        texts = {f"{package}/{path}": text for path, text in relocated(code, package).items()}
        texts[f"{script}.py"] = _SCRIPT.format(package=package, slave=_SLAVE)
        texts["slavemodule.txt"] = script
        everything = files | _pythonfmu_files(pythonfmu, interface)
        everything |= {f"resources/{path}": text.encode() for path, text in texts.items()}
        everything["modelDescription.xml"] = model_description(interface, token)
        fill_folder(target, everything)

    return cached_folder(interface.name, token, fill)


def _pythonfmu_files(pythonfmu: metadata.Distribution, interface: Interface) -> dict[str, bytes]:
    files = {}
    for file in pythonfmu.files or ():
        if file.suffix in (".so", ".dll", ".dylib"):
            files[f"binaries/{file.parent.name}/{interface.name}{file.suffix}"] = file.read_binary()
        elif file.name == "LICENSE":
            files["documentation/licenses/PythonFMU.txt"] = file.read_binary()
    platform = this_platform()
    if f"binaries/{platform.fmi2_folder}/{interface.name}{platform.suffix}" not in files:
        raise RunError(
            f"cannot build {interface.name}: the installed pythonfmu has no binary for "
            f"{platform.name}. Python blocks run on 64-bit x86 Linux and Windows."
        )
    return files


def _read(file: Path) -> bytes:
    try:
        if file.stat().st_size > _MOST_DATA_BYTES:
            raise InputError(f"{file} is too large for an FMU to carry. The limit is 1 GiB.")
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}.") from None
