"""A Modelica model of connected FMUs, and the OpenModelica script that imports and runs it."""

from dataclasses import replace
from pathlib import Path

from fmus.errors import InputError
from fmus.export.description import generation_tool
from fmus.export.layout import seconds_in
from fmus.export.native import packed
from fmus.modelling.model import Model
from fmus.modelling.variable import Pin
from orchestration.export.fmu_options import FmuOptions
from orchestration.export.fmu_system import FmuSystem, bodies
from orchestration.export.formats.diagram import boxes
from orchestration.export.fusing import with_variables
from orchestration.export.source_models import flat_name
from orchestration.master.clock import TICKS_PER_SECOND
from orchestration.scenario.components import Packaged
from orchestration.scenario.system import System

# Modelica's own words, and names in the wrapper that OpenModelica puts around an FMU.
_RESERVED = """
    algorithm and annotation block break class connect connector constant constrainedby der
    discrete each else elseif elsewhen encapsulated end enumeration equation expandable extends
    external false final flow for function if import impure in initial inner input loop model not
    operator or outer output package parameter partial protected public pure record redeclare
    replaceable return stream then time true type when while within Boolean Integer Modelica Real
    String debugLogging fmi_x logLevel
"""


def modelica_name(name: str) -> str:
    return f"{name}_" if name in _RESERVED.split() else name


def for_modelica(model: Model) -> Model:
    """OpenModelica takes an FMU's names as they are, and then fails on one such as `flow`."""
    return with_variables(model, lambda v: replace(v, name=modelica_name(v.name)))


def modelica_files(coupled: FmuSystem, file: Path, fmu_options: FmuOptions) -> dict[str, bytes]:
    """The model, its script and its FMUs, by their paths in the folder of `file`."""
    models = [body for body in bodies(coupled.units.values()) if isinstance(body, Model)]
    name, folder = modelica_name(flat_name(file.stem)), f"{flat_name(file.stem)}_fmus"
    fmus = {f"{folder}/{m.name}.fmu": packed(fmu_options.native(for_modelica(m))) for m in models}
    ticks = seconds_in(fmu_options.time_unit) * TICKS_PER_SECOND
    return {
        file.name: _model(coupled, name, ticks).encode(),
        f"{file.stem}.mos": _script([m.name for m in models], name, folder, file.name).encode(),
        **fmus,
    }


def refuse_packaged(system: System) -> None:
    if names := [n for n, c in system.components.items() if isinstance(c.body, Packaged)]:
        raise InputError(
            f"a Modelica model cannot hold {', '.join(names)}: it takes models and sources only. "
            "Export an .ssp file, which OpenModelica runs in its OMSimulator."
        )


def _model(coupled: FmuSystem, name: str, ticks: float) -> str:
    def path(pin: Pin) -> str:
        return ".".join(map(modelica_name, pin))

    declarations, equations = [], []
    driven, places = {link.target for link in coupled.links}, boxes(coupled)
    for component, (left, bottom, right, top) in places.items():
        unit = coupled.units[component]
        assert isinstance(unit.body, Model)
        modifiers = ",".join(
            f"\n    {modelica_name(variable)} = {float(value)!r}"
            for variable, value in unit.values.items()
            if unit.variables[variable].role == "parameter"
        )
        extent = f"{{{{{left}, {bottom}}}, {{{right}, {top}}}}}"
        declarations.append(
            f"  {unit.body.name}_me_FMU {modelica_name(component)}"
            f"{f'({modifiers})' if modifiers else ''} {_string(unit.description)}\n"
            f"    annotation(Placement(transformation(extent = {extent})));"
        )
        equations += [
            f"  {path(pin)} = {float(unit.values.get(variable.name, variable.start))!r};"
            for variable in unit.body.inputs
            if (pin := Pin(component, variable.name)) not in driven and not variable.course
        ]
    for source, target, *_ in coupled.links:
        (_, low, right, high), (left, bottom, _, top) = places[source[0]], places[target[0]]
        points = f"{{{{{right}, {(low + high) // 2}}}, {{{left}, {(bottom + top) // 2}}}}}"
        equations.append(
            f"  connect({path(source)}, {path(target)}) annotation(Line(points = {points}));"
        )
    stop, interval = coupled.duration / ticks, coupled.step / ticks
    experiment = f"StopTime = {stop!r}, Interval = {interval!r}, Tolerance = 1e-6"
    lines = [
        f"// Made by {generation_tool()}. The .mos script beside this file imports the FMUs.",
        f"model {name} {_string(coupled.description)}",
        *declarations,
        "equation",
        *equations,
        f"  annotation(experiment({experiment}));",
        f"end {name};\n",
    ]
    return "\n".join(lines)


def _script(fmus: list[str], name: str, folder: str, file: str) -> str:
    lines = [
        f"// Made by {generation_tool()}. Run it with omc, in the folder that holds it.",
        'setCommandLineOptions("--allowNonStandardModelica=reinitInAlgorithms");',
        "loadModel(Modelica);",
        f'fmus := cd() + "/{folder}/";',
        "// Each FMU needs a folder of its own to be unpacked in.",
    ]
    for fmu in fmus:
        lines += [
            f'mkdir(fmus + "{fmu}");',
            f'importFMU(fmus + "{fmu}.fmu", fmus + "{fmu}");',
            f'loadFile(fmus + "{fmu}/{fmu}_me_FMU.mo");',
            "getErrorString();",
        ]
    lines += [f"loadFile({_string(file)});", f"simulate({name});", "getErrorString();\n"]
    return "\n".join(lines)


def _string(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return '"' + printable.replace("\\", "\\\\").replace('"', '\\"') + '"'
