"""Building a block into an FMU for this machine."""

import json
from collections.abc import Mapping
from pathlib import Path

from fmus.cache import cached_folder, digest
from fmus.errors import InputError
from fmus.export.compiler import this_platform
from fmus.export.native import fill_folder
from pyfmu_models.export.adapter import entry
from pyfmu_models.export.adapter.description import model_description
from pyfmu_models.export.adapter.interface import interface_of
from pyfmu_models.export.adapter.sources import carried_name, gather, relocated
from pyfmu_models.export.loader.library import loader_binaries, loader_identity

_SLAVE = "pyfmu_models.export.adapter.slave"
_MOST_DATA_BYTES = 2**30


def build_python(block: type, options: Mapping[str, object], folder: Path = Path()) -> Path:
    """The folder that holds the block's unpacked FMU. Data files are relative to `folder`.

    It runs in a host that is a Python process. `build_portable` makes it fit for others.
    """
    interface = interface_of(block, options, folder)
    code = gather(block, _SLAVE)
    data_paths = {key: f"data/{key}/{file.name}" for key, file in interface.files.items()}
    settings = {
        "module": carried_name(block),
        "class": interface.name,
        "options": interface.options,
        "files": data_paths,
        "seconds": 1.0,
        "variables": [vars(variable) for variable in interface.variables],
    }
    files = {f"resources/{data_paths[key]}": _read(file) for key, file in interface.files.items()}
    files["resources/entry.py"] = Path(entry.__file__).read_bytes()
    description = model_description(interface, "")
    token = digest(description, json.dumps([settings, code]), *files.values())

    def fill(target: Path) -> None:
        package = f"flocsim_{token}_code"
        texts = {f"{package}/{path}": text for path, text in relocated(code, package).items()}
        names = {"token": token, "package": package, "slave": _SLAVE}
        texts["block.json"] = json.dumps(settings | names, indent=1)
        everything = files | loader_binaries(interface.name, [this_platform()])
        everything |= {f"resources/{path}": text.encode() for path, text in texts.items()}
        everything["modelDescription.xml"] = model_description(interface, token)
        fill_folder(target, everything)

    key = digest(token, this_platform().name, loader_identity())
    return cached_folder(interface.name, key, fill)


def _read(file: Path) -> bytes:
    try:
        if file.stat().st_size > _MOST_DATA_BYTES:
            raise InputError(f"{file} is too large for an FMU to carry. The limit is 1 GiB.")
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}.") from None
