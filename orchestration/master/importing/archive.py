"""Unpacking an .fmu file, whatever wrote it."""

import shutil
import zipfile
import zlib
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath

from fmus.cache import cached_folder, digest
from fmus.errors import InputError

MOST_UNPACKED_BYTES = 2 * 1024**3
MOST_FILES = 100_000
_EXECUTABLE = 0o111


def unpack(archive: Path) -> Path:
    """The folder in the cache that holds the contents of an .fmu file."""
    try:
        with zipfile.ZipFile(archive) as source:
            _check_members(source.infolist())
            key = digest(archive.read_bytes())
            return cached_folder("unpacked", key, partial(_extract, source))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"it is not a sound .fmu (zip) file: {error}.") from error
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}.") from error


def _path(member: zipfile.ZipInfo) -> PurePosixPath:
    """Some tools write Windows' separator, or begin each name with `./`."""
    return PurePosixPath(member.filename.replace("\\", "/"))


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MOST_FILES or sum(m.file_size for m in members) > MOST_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than {MOST_UNPACKED_BYTES // 1024**3} GB or {MOST_FILES} files."
        )
    for member in members:
        path = _path(member)
        has_drive = any(PureWindowsPath(part).drive for part in path.parts)
        if path.is_absolute() or ".." in path.parts or has_drive:
            raise InputError(f"its file {member.filename!r} would land outside its folder.")
        if member.flag_bits & 1:
            raise InputError("it is encrypted. Export it without a password.")
    if PurePosixPath("modelDescription.xml") not in map(_path, members):
        raise InputError("it holds no modelDescription.xml, so it is not an FMU.")


def _extract(source: zipfile.ZipFile, folder: Path) -> None:
    for member in source.infolist():
        target = folder / _path(member)
        if member.filename.endswith(("/", "\\")):
            target.mkdir(parents=True, exist_ok=True)
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        with source.open(member) as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file)
        if member.external_attr >> 16 & _EXECUTABLE:
            target.chmod(target.stat().st_mode | _EXECUTABLE)
