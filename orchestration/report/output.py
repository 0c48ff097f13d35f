"""Writing results so that a failure never damages earlier ones."""

import json
import math
import os
import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any

from fmus.errors import InputError, RunError

Place = str | os.PathLike[str]


def write_files(folder: Place, files: Mapping[str, str | bytes]) -> Path:
    """Every file is written aside in full before the first one is replaced. Returns `folder`."""
    targets = {Path(folder, name): content for name, content in files.items()}
    drafts = {file: file.with_name(f".{file.name}.{os.getpid()}.draft") for file in targets}
    for file in targets:
        check_file(file)
    try:
        try:
            for file, content in targets.items():
                file.parent.mkdir(parents=True, exist_ok=True)
                drafts[file].write_bytes(content.encode() if isinstance(content, str) else content)
            for file, draft in drafts.items():
                draft.replace(file)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(
            f"cannot write to {folder}: {error.strerror or error}. Free some space, or choose "
            "another folder."
        ) from error
    return Path(folder)


def write_file(file: Place, content: str | bytes) -> Path:
    check_file(path := Path(file))
    return write_files(path.parent, {path.name: content}) / path.name


def check_file(file: Path) -> None:
    check_folder(file.parent)
    if file.is_dir():
        raise InputError(f"cannot write {file}: it is a folder. Name a file.")


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written, before the work that would fill it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot write to {folder}: {nearest} is a file. Name a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(
            f"cannot write to {folder}: {nearest} is read-only. Choose another folder."
        )


def unused_folder(name: str) -> Path:
    """`results/NAME`, numbered if that is taken."""
    folders = (Path("results", name if n == 1 else f"{name}-{n}") for n in count(1))
    return next(folder for folder in folders if not folder.exists())


def csv_text(cell: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def json_text(value: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""

    def plain(entry: Any) -> Any:
        if isinstance(entry, Mapping):
            return {name: plain(inner) for name, inner in entry.items()}
        if isinstance(entry, list | tuple):
            return [plain(inner) for inner in entry]
        if hasattr(entry, "tolist"):
            return plain(entry.tolist())
        return None if isinstance(entry, float) and not math.isfinite(entry) else entry

    return json.dumps(plain(value), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


@cache
def versions() -> dict[str, str]:
    packages = ("flocsim", "casadi", "numpy", "fmpy", "ziglang")
    return {name: metadata.version(name) for name in packages} | {
        "python": platform.python_version()
    }
