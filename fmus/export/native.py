"""Building a model into an FMU that needs no Python to run."""

import os
import zipfile
from functools import cache
from importlib import metadata
from pathlib import Path

import casadi as ca

from fmus.cache import cached_folder, contents, digest
from fmus.export.compiler import compile_library, compiler_identity, this_platform
from fmus.export.description import model_description
from fmus.export.layout import Layout
from fmus.export.sources import RARELY_RUN, c_sources
from fmus.modelling.model import Model


def build_native(model: Model) -> Path:
    """The folder that holds the model's unpacked FMU, compiled on first use."""
    layout, platform = Layout(model), this_platform()
    token = digest(model.fingerprint, _exporter_fingerprint())

    def fill(folder: Path) -> None:
        sources = c_sources(layout, token, 2)
        (folder / "sources").mkdir()
        for name, text in sources.items():
            (folder / "sources" / name).write_text(text, encoding="utf-8")
        c_files = sorted(name for name in sources if name.endswith(".c"))
        (folder / "modelDescription.xml").write_bytes(model_description(layout, token, c_files))
        library = folder / "binaries" / platform.fmi2_folder / f"{model.name}{platform.suffix}"
        compile_library([folder / "sources" / n for n in c_files], library, platform, RARELY_RUN)

    return cached_folder(model.name, digest(token, platform.name, compiler_identity()), fill)


def pack(folder: Path, archive: Path) -> None:
    """Zip a built folder. An existing `archive` is replaced only by a complete one."""
    draft = archive.with_name(f".{archive.name}.{os.getpid()}")
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as target:
            for name in contents(folder):
                target.write(folder / name, name)
        draft.replace(archive)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _exporter_fingerprint() -> str:
    package = Path(__file__).parents[1]
    files = [package / "units.py", *sorted((package / "export").rglob("*.*"))]
    texts = (file.read_bytes() for file in files if file.suffix != ".pyc")
    return digest(metadata.version("flocsim"), ca.__version__, *texts)
