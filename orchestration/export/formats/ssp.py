"""System Structure and Parameterization 1.0: connected FMUs in one archive."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from fmus.export.description import generation_tool, xml_bytes
from fmus.export.layout import seconds_in
from fmus.export.native import archive_bytes, packed
from fmus.modelling.model import Model
from orchestration.export.fmu_options import FmuOptions
from orchestration.export.fmu_system import FmuSystem, Unit, bodies, unused_name
from orchestration.export.formats.diagram import boxes
from orchestration.export.source_models import flat_name
from orchestration.master.clock import TICKS_PER_SECOND
from orchestration.scenario.components import Packaged

_NAMESPACES = {
    "xmlns:ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "xmlns:ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "xmlns:ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "xmlns:oms": "https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd",
    "xmlns:osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
}


def ssp_archive(coupled: FmuSystem, step: int, fmu_options: FmuOptions) -> bytes:
    """`step` is the one that a master should take, in ticks."""
    folders = {body: fmu_options.folder(body) for body in bodies(coupled.units.values())}
    names: dict[Path, str] = {}
    for body, folder in folders.items():
        wish = body.name if isinstance(body, Model) else flat_name(body.package.identifier)
        names.setdefault(folder, unused_name(wish, names.values()))
    paths = {body: f"resources/{names[folder]}.fmu" for body, folder in folders.items()}
    ticks = seconds_in(fmu_options.time_unit) * TICKS_PER_SECOND
    root = _structure(coupled, paths, step, ticks)
    fmus = {paths[body]: packed(folder) for body, folder in folders.items()}
    return archive_bytes({"SystemStructure.ssd": xml_bytes(root), **fmus})


def _structure(
    coupled: FmuSystem, paths: Mapping[Model | Packaged, str], step: int, ticks: float
) -> Element:
    """`ticks` are those in one unit of the FMUs' time."""
    name = flat_name(coupled.name)
    root = Element(
        "ssd:SystemStructureDescription",
        _NAMESPACES,
        version="1.0",
        name=name,
        description=coupled.description,
        generationTool=generation_tool(),
    )
    system = SubElement(root, "ssd:System", name="root")
    elements = SubElement(system, "ssd:Elements")
    for component, box in boxes(coupled).items():
        unit = coupled.units[component]
        elements.append(_component(component, unit, paths[unit.body], box))
    if coupled.links:
        connections = SubElement(system, "ssd:Connections")
        for link in coupled.links:
            ends = ("startElement", "startConnector", "endElement", "endConnector")
            attributes = dict(zip(ends, (*link.source, *link.target), strict=True))
            SubElement(connections, "ssd:Connection", attributes)

    # SSP has no place for the master's step, so each host has an annotation of its own.
    # OMSimulator aborts without its one, and reads only the first that an element has.
    size, stop = repr(step / ticks), repr(coupled.duration / ticks)
    master = SubElement(_omsimulator_settings(system), "oms:FixedStepMaster", description="oms-ma")
    master.attrib.update(stepSize=size, absoluteTolerance="1e-6", relativeTolerance="1e-6")
    experiment = SubElement(root, "ssd:DefaultExperiment", startTime="0", stopTime=stop)
    _omsimulator_settings(experiment).attrib.update(
        resultFile=f"{name}_res.mat",
        loggingInterval=repr((coupled.step - step / 2) / ticks),  # at least; rounding skips none
        bufferSize="10",
        signalFilter=".*",
    )
    libcosim = SubElement(experiment[0], "ssc:Annotation", type="com.opensimulationplatform")
    _nested(libcosim, "osp:Algorithm", "osp:FixedStepAlgorithm").set("baseStepSize", size)
    return root


def _omsimulator_settings(parent: Element) -> Element:
    annotation = _nested(parent, "ssd:Annotations", "ssc:Annotation")
    annotation.set("type", "org.openmodelica")
    return _nested(annotation, "oms:Annotations", "oms:SimulationInformation")


def _component(name: str, unit: Unit, source: str, box: tuple[int, ...]) -> Element:
    component = Element(
        "ssd:Component",
        name=name,
        description=unit.description,
        type="application/x-fmu-sharedlibrary",
        source=source,
    )
    connectors = SubElement(component, "ssd:Connectors")
    for role, x in (("input", "0"), ("output", "1"), ("parameter", None)):
        variables = [v.name for v in unit.variables.values() if v.role == role]
        for place, variable in enumerate(variables, start=1):
            connector = SubElement(connectors, "ssd:Connector", name=variable, kind=role)
            SubElement(connector, f"ssc:{_type(unit, variable)}")
            if x is not None:
                y = f"{1 - place / (len(variables) + 1):.4f}"
                SubElement(connector, "ssd:ConnectorGeometry", x=x, y=y)
    corners = dict(zip(("x1", "y1", "x2", "y2"), map(str, box), strict=True))
    SubElement(component, "ssd:ElementGeometry", corners)

    if unit.values:
        holder = _nested(
            component, "ssd:ParameterBindings", "ssd:ParameterBinding", "ssd:ParameterValues"
        )
        values = SubElement(holder, "ssv:ParameterSet", version="1.0", name="initialValues")
        parameters = SubElement(values, "ssv:Parameters")
        for variable, value in unit.values.items():
            kind = _type(unit, variable)
            texts = {"Real": repr(float(value)), "Boolean": str(bool(value)).lower()}
            parameter = SubElement(parameters, "ssv:Parameter", name=variable)
            SubElement(parameter, f"ssv:{kind}", value=texts.get(kind, str(int(value))))
    return component


def _type(unit: Unit, variable: str) -> str:
    kind = "Real" if isinstance(unit.body, Model) else unit.body.package.types[variable]
    return kind if kind in ("Real", "Boolean") else "Integer"


def _nested(parent: Element, *tags: str) -> Element:
    for tag in tags:
        parent = SubElement(parent, tag)
    return parent
