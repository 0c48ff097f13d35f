"""Which binaries an FMU gets, and where hosts look for them."""

import struct
from collections.abc import Iterable, Mapping, Sequence

from fmus.errors import InputError, suggest
from fmus.export.compiler import PLATFORMS, Platform

_GROUPS = {
    "all": tuple(PLATFORMS),
    "linux": ("x86_64-linux", "aarch64-linux"),
    "windows": ("x86_64-windows",),
    "macos": ("x86_64-darwin", "aarch64-darwin"),
    "linux64": ("x86_64-linux",),
    "win64": ("x86_64-windows",),
    "darwin64": ("x86_64-darwin", "aarch64-darwin"),
}
_PAGE_BITS = 14  # a universal binary aligns its parts to the largest page, 16 KiB


def find_platforms(names: Iterable[str]) -> list[Platform]:
    """The platforms that `names` stand for: `all`, a system, or a folder's name in FMI 2 or 3."""
    choices = _GROUPS | {name: (name,) for name in PLATFORMS}
    wanted: set[str] = set()
    for name in names:
        if name.lower() not in choices:
            raise InputError(f"there is no platform '{name}'. {suggest(name, choices)}")
        wanted.update(choices[name.lower()])
    return [platform for platform in PLATFORMS.values() if platform.name in wanted]


def binary_files(
    identifier: str, libraries: Mapping[Platform, bytes], fmi_version: int
) -> dict[str, bytes]:
    """Each library under the paths that it takes in an FMU."""
    files = {}
    for platform, library in libraries.items():
        name = f"{identifier}{platform.suffix}"
        if fmi_version == 3:
            files[f"binaries/{platform.name}/{name}"] = library
            continue
        files[f"binaries/{platform.fmi2_folder}/{name}"] = library
        if platform.name.startswith("aarch64"):
            # FMI 2 is older than these processors, and most hosts on them look in the x86 folder.
            x86 = PLATFORMS[platform.name.replace("aarch64", "x86_64")]
            if x86 not in libraries:
                files[f"binaries/{x86.fmi2_folder}/{name}"] = library
            elif platform.suffix == ".dylib":
                files[f"binaries/{x86.fmi2_folder}/{name}"] = _universal([libraries[x86], library])
    return files


def _universal(libraries: Sequence[bytes]) -> bytes:
    """One macOS library for several processors, as Apple's `lipo` would join them."""
    page = 1 << _PAGE_BITS
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<II", library, offset=4)
        header += struct.pack(">5I", *processor, page + len(body), len(library), _PAGE_BITS)
        body += library
    return header.ljust(page, b"\0") + body
