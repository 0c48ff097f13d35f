"""Making a block's FMU fit to leave flocsim: the loader, a documentation page and an icon."""

import ast
import json
import os
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from fmus.cache import cached_folder, contents, digest
from fmus.errors import InputError
from fmus.export.binaries import find_platforms
from fmus.export.code.sources import c_string
from fmus.export.compiler import Platform, compile_library, compiler_identity, this_platform
from fmus.export.description import DEFAULT_EXPERIMENT, Experiment, xml_bytes
from fmus.export.documentation.page import documentation, time_fact
from fmus.export.layout import seconds_in
from fmus.export.native import fill_folder
from fmus.modelling.variable import Variable
from pyfmu_models.export.loader import probe

_RUNTIME = Path(__file__).parent / "runtime"
_SYSTEM_SOURCES = {"x86_64-linux": "linux.c", "x86_64-windows": "windows.c"}  # as pythonfmu has


def build_portable(
    plain: Path,
    *,
    platforms: Sequence[str] = (),
    time_unit: str = "s",
    experiment: Experiment = DEFAULT_EXPERIMENT,
    shareable: bool = False,
) -> Path:
    """From the folder that `build_python` gave, one with an FMU that any host can load.

    Unless it is `shareable`, it holds the path of this Python, which it then tries first.
    Of `platforms`, it gets those that pythonfmu has a binary for.
    """
    files = {name: (plain / name).read_bytes() for name in contents(plain)}
    binaries = {name: files.pop(name) for name in contents(plain) if name.startswith("binaries/")}
    block = json.loads(files["resources/block.json"])
    targets = python_platforms(platforms)
    if not targets:
        raise InputError(
            f"{block['class']} is a Python FMU, and those run only on "
            f"{' and '.join(_SYSTEM_SOURCES)}."
        )

    root = fromstring(files["modelDescription.xml"])
    _set_experiment(root, experiment, seconds_in(time_unit))
    files["modelDescription.xml"] = xml_bytes(root)
    imports = _imported_packages(files)
    files["resources/imports.txt"] = "\n".join(imports).encode()
    files["resources/probe.py"] = Path(probe.__file__).read_bytes()
    if not shareable:
        files["resources/python.txt"] = os.fsencode(sys.executable)
    files |= _documentation(block, root.attrib["description"], files, imports, time_unit)
    for target in targets:
        inner = binaries[_binary_path(block["class"], target)]
        files[f"resources/{target.fmi2_folder}/pythonfmu-export{target.suffix}"] = inner

    sources = {file.name: file.read_bytes() for file in sorted(_RUNTIME.glob("*.[ch]"))}
    sources["block.h"] = (
        f"#define BLOCK_TOKEN {c_string(root.attrib['guid'])}\n"
        f"#define BLOCK_SECONDS {seconds_in(time_unit)!r}\n"
        f"#define BLOCK_NAMES {', '.join(c_string(v['name']) for v in block['variables'])}\n"
    ).encode()

    def fill(result: Path) -> None:
        fill_folder(result, files)
        for target in targets:
            _compile(sources, result / _binary_path(block["class"], target), target)

    key = digest(compiler_identity(), *files, *files.values(), *sources.values())
    return cached_folder(block["class"], key, fill)


def python_platforms(names: Sequence[str]) -> list[Platform]:
    """Those of the named platforms, or of this machine's, that a Python FMU can run on."""
    wanted = find_platforms(names) or [this_platform()]
    return [platform for platform in wanted if platform.name in _SYSTEM_SOURCES]


def _binary_path(name: str, target: Platform) -> str:
    return f"binaries/{target.fmi2_folder}/{name}{target.suffix}"


def _compile(sources: Mapping[str, bytes], library: Path, target: Platform) -> None:
    names = ["fmi2.c", "instance.c", "python.c", "states.c", _SYSTEM_SOURCES[target.name]]
    with TemporaryDirectory(prefix="flocsim-") as folder:
        fill_folder(Path(folder), sources)
        libraries = ["dl"] if target.suffix == ".so" else []
        compile_library([Path(folder, n) for n in names], library, target, libraries=libraries)


def _set_experiment(root: Element, experiment: Experiment, seconds: float) -> None:
    """A block's own period stays the default step."""
    element = experiment.element(seconds)
    if (own := root.find("DefaultExperiment")) is not None:
        element.set("stepSize", repr(float(own.attrib["stepSize"]) / seconds))
        root.remove(own)
    root.insert([child.tag for child in root].index("ModelVariables"), element)


def _imported_packages(files: Mapping[str, bytes]) -> list[str]:
    """The packages that the carried code imports in any case, apart from Python's own."""
    modules = []
    for name, text in files.items():
        if name.endswith(".py") and not name.startswith("resources/data/"):
            for node in ast.parse(text.decode()).body:
                if isinstance(node, ast.Import):
                    modules += [alias.name for alias in node.names]
                elif isinstance(node, ast.ImportFrom):
                    modules.append(node.module or "")
    carried = {name.split("/")[1] for name in files if name.startswith("resources/")}
    packages = {module.partition(".")[0] for module in modules}
    return sorted(packages - carried - sys.stdlib_module_names)


def _documentation(
    block: Mapping[str, Any],
    description: str,
    files: Mapping[str, bytes],
    imports: Sequence[str],
    time_unit: str,
) -> dict[str, bytes]:
    version = ".".join(map(str, probe.OLDEST_PYTHON))
    packages = f" and the packages {', '.join(imports)}" if imports else ""
    needs = (
        f"It needs Python {version} or later, with its shared library{packages}. "
        "It tries the Python in resources/python.txt, if there is such a file, then the one that "
        "the environment variable FLOCSIM_PYTHON names, then python3 and python on PATH."
    )
    facts = [
        "FMI 2.0, Co-Simulation. A step takes the samples that fall within it, with the inputs "
        "as they are at its start. The outputs hold from one sample to the next.",
        time_fact(time_unit),
        needs,
        *(f"Built with {option} = {value!r}." for option, value in block["options"].items()),
    ]
    module = f"/{block['module'].replace('.', '/')}.py"
    code = next((text.decode() for name, text in files.items() if name.endswith(module)), "")
    variables = (Variable(**fields) for fields in block["variables"])
    texts = {"Equations, as the block's code": re.sub(r"flocsim_\w+_code\.", "", code)}
    page = documentation(block["class"], description, facts, variables, texts)
    return page | {"documentation/externalDependencies.txt": f"{needs}\n".encode()}
