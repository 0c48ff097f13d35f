"""Writing results so that a failure never damages earlier ones."""

import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from fmus.errors import InputError, RunError


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Every file is written aside in full before the first one is replaced."""
    check_folder(folder)
    drafts = {name: folder / f".{name}.{os.getpid()}.draft" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, content in files.items():
                drafts[name].write_bytes(content.encode() if isinstance(content, str) else content)
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(
            f"cannot write to {folder}: {error.strerror or error}. Free some space, or choose "
            "another folder."
        ) from error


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
