"""The loader as a library. It is the same for every block, so it is compiled once."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from fmus.cache import cached_folder, digest
from fmus.export.binaries import binary_files
from fmus.export.compiler import Platform, compile_library, compiler_identity

_RUNTIME = Path(__file__).parent / "runtime"


def loader_binaries(identifier: str, platforms: Iterable[Platform]) -> dict[str, bytes]:
    """By their paths in an FMU."""
    return binary_files(identifier, {platform: _library(platform) for platform in platforms}, 2)


def loader_identity() -> str:
    """What a cache key needs to know of the loader."""
    return digest(compiler_identity(), _source_digest())


def loader_sources(platform: Platform) -> list[Path]:
    other_system = "posix.c" if platform.suffix == ".dll" else "windows.c"
    return [file for file in sorted(_RUNTIME.glob("*.c")) if file.name != other_system]


def _library(platform: Platform) -> bytes:
    name = f"loader{platform.suffix}"

    def fill(folder: Path) -> None:
        libraries = ["dl"] if platform.suffix == ".so" else []
        compile_library(loader_sources(platform), folder / name, platform, libraries=libraries)

    key = digest(platform.name, loader_identity())
    return (cached_folder("loader", key, fill) / name).read_bytes()


@cache
def _source_digest() -> str:
    return digest(*(file.read_bytes() for file in sorted(_RUNTIME.glob("*.[ch]"))))
