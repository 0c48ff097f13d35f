"""`modelDescription.xml` of a native FMU."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import metadata
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import casadi as ca

from fmus.export.functions import symbolic_equations
from fmus.export.layout import Layout
from fmus.modelling.variable import Variable
from fmus.units import BASES, to_si

# Each section's causality, where that is not the variable's role, its variability and its initial.
_KINDS = {
    "time": ("independent", "continuous", None),
    "parameters": (None, "tunable", "exact"),
    "starts": (None, "fixed", "exact"),
    "inputs": (None, "continuous", None),
    "states": (None, "continuous", "calculated"),
    "held": (None, "discrete", "calculated"),
    "derivatives": (None, "continuous", "calculated"),
    "outputs": (None, "continuous", "calculated"),
}

Dependencies = dict[int, list[int]]  # value references: each unknown, and its knowns


@dataclass(frozen=True)
class Structure:
    outputs: Dependencies
    derivatives: Dependencies
    initial_unknowns: Dependencies


def model_description(layout: Layout, token: str, source_files: Sequence[str]) -> bytes:
    model = layout.model
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model.name,
        guid=token,
        description=model.description,
        generationTool=f"flocsim {metadata.version('flocsim')}",
        variableNamingConvention="flat",
        numberOfEventIndicators="0",
    )
    abilities = {
        "modelIdentifier": model.name,
        "canNotUseMemoryManagementFunctions": "true",
        "canGetAndSetFMUstate": "true",
        "canSerializeFMUstate": "true",
        "providesDirectionalDerivative": "true",
    }
    stepping = {
        "canHandleVariableCommunicationStepSize": "true",
        "canInterpolateInputs": "true",
        "maxOutputDerivativeOrder": "1",
    }
    for kind, attributes in (("ModelExchange", abilities), ("CoSimulation", abilities | stepping)):
        files = SubElement(SubElement(root, kind, attributes), "SourceFiles")
        for name in source_files:
            SubElement(files, "File", name=name)
    root.append(unit_definitions(variable.unit for variable in layout.variables))
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError")

    variables = SubElement(root, "ModelVariables")
    to_state = layout.references("states").start - layout.references("derivatives").start
    for section in layout.sections:
        for reference in layout.references(section):
            variable = layout.variables[reference]
            scalar = SubElement(
                variables, "ScalarVariable", _identity(variable, reference, section)
            )
            real = SubElement(scalar, "Real", _quantity(variable))
            if section == "derivatives":
                real.set("derivative", str(reference + to_state + 1))

    structure, parent = _structure(layout), SubElement(root, "ModelStructure")
    for tag, unknowns in (
        ("Outputs", structure.outputs),
        ("Derivatives", structure.derivatives),
        ("InitialUnknowns", structure.initial_unknowns),
    ):
        if unknowns:
            group = SubElement(parent, tag)
            for unknown, knowns in unknowns.items():
                indices = " ".join(str(known + 1) for known in knowns)
                SubElement(group, "Unknown", index=str(unknown + 1), dependencies=indices)
    return xml_bytes(root)


def xml_bytes(root: Element) -> bytes:
    indent(root)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True))


def unit_definitions(units: Iterable[str]) -> Element:
    definitions = Element("UnitDefinitions")
    for name in sorted(set(units) - {""}):
        unit = SubElement(definitions, "Unit", name=name)
        if si := to_si(name):
            powers = {base: str(n) for base, n in zip(BASES, si.exponents, strict=True) if n}
            SubElement(unit, "BaseUnit", powers, factor=repr(si.factor), offset=repr(si.offset))
    return definitions


def _identity(variable: Variable, reference: int, section: str) -> dict[str, str]:
    causality, variability, initial = _KINDS[section]
    return {
        "name": variable.name,
        "valueReference": str(reference),
        "description": variable.description,
        "causality": causality or variable.role,
        "variability": variability,
    } | ({"initial": initial} if initial else {})


def _quantity(variable: Variable) -> dict[str, str]:
    numbers = {"min": variable.minimum, "max": variable.maximum}
    if variable.nominal != 1:
        numbers["nominal"] = variable.nominal
    if variable.role in ("parameter", "input"):
        numbers["start"] = variable.start
    finite = {key: repr(float(value)) for key, value in numbers.items() if math.isfinite(value)}
    return ({"unit": variable.unit} if variable.unit else {}) | finite


def _structure(layout: Layout) -> Structure:
    symbols, unknowns = symbolic_equations(layout)
    computed = ca.vertcat(unknowns.derivatives, unknowns.outputs)
    pattern = ca.jacobian_sparsity(computed, ca.vertcat(*symbols.values()))
    states, held = layout.references("states"), layout.references("held")
    derivatives = layout.references("derivatives")

    uses: dict[int, set[int]] = {r: set() for r in range(states.start, len(layout.variables))}
    for row, known in zip(*pattern.get_triplet(), strict=True):
        uses[derivatives.start + row].add(known)
    for reference in (*states, *held):
        uses[reference].add(reference)

    to_start = layout.references("starts").start - states.start
    running = {*layout.references("inputs"), *states}

    def while_running(unknown: int) -> list[int]:
        return sorted(uses[unknown] & running)

    def at_start(unknown: int) -> list[int]:
        return sorted(k + to_start if k >= states.start else k for k in uses[unknown] if k)

    outputs = [r for r in uses if layout.variables[r].role == "output"]
    return Structure(
        outputs={r: while_running(r) for r in outputs},
        derivatives={r: while_running(r) for r in derivatives},
        initial_unknowns={r: at_start(r) for r in sorted({*outputs, *states, *derivatives})},
    )
