"""Travels in each FMU. The loader runs it, and calls `instantiate`."""

import json
import os
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType


def instantiate(resources: bytes, token: bytes) -> object:
    folder = Path(os.fsdecode(resources)).absolute()
    try:
        settings = json.loads((folder / "block.json").read_text(encoding="utf-8"))
        if token != settings["token"].encode():
            raise ValueError("the model description does not belong to this FMU")
        _import_from(folder, settings["package"])
        return import_module(f"{settings['package']}.{settings['slave']}").Slave(folder, settings)
    except Exception as error:
        raise RuntimeError(f"{type(error).__name__}: {error}") from error


def _import_from(folder: Path, package: str) -> None:
    """Point the carried packages at `folder`, and leave `sys.path` alone.

    They may have been imported from an earlier copy of this FMU, which the host has deleted.
    """
    root = ModuleType(package)
    root.__path__ = []
    sys.modules.setdefault(package, root)
    for name, module in list(sys.modules.items()):
        if name.startswith(package) and hasattr(module, "__path__"):
            module.__path__ = [str(folder.joinpath(*name.split(".")))]
