"""The hybrid plant as one model, made of the same units as any other plant."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from fmus.control.pi import pi
from fmus.modelling.fusion import fuse, fused_name
from fmus.modelling.model import Model
from fmus.modelling.variable import Link, Pin, Variable
from fmus.models.asm1 import ASM1
from fmus.models.junctions import effluent, mixer, splitter
from fmus.models.reactor import reactor
from pyfmu_models.hybrid.kinetics import hybrid_biology, weight_names
from pyfmu_models.hybrid.structure import Structure

STREAM = (*ASM1.names, "Q")

# The benchmark's tuning, which is fast beside any sampling by a laboratory.
_OXYGEN_CONTROL = {"K": 25, "Ti": 0.002, "Tt": 0.001}
_USUAL_HIGHEST_KLA = 360.0
_PUMPS = {"recycle_flow": "Qa", "settler_Qr": "Qr", "settler_Qw": "Qw"}


def cascade_model(structure: Structure) -> Model:
    """It has the inlet `in`, the inputs Qa, Qr and Qw, and the outputs of an Effluent.

    Other variables are named like `reactor1_S_NH`. States stand in the order of the flow.
    """
    names = structure.tank_names
    parts = {"inlet": mixer(inlets=3)}
    values = {Pin("recycle", "flow"): structure.Qa}
    values |= {Pin("settler", name): value for name, value in structure.settler.items()}
    links = [
        *_pipe("recycle", "inlet", "side_", "in2_"),
        *_pipe("settler", "inlet", "return_", "in3_"),
    ]
    for source, target in pairwise(["inlet", *names, "recycle", "settler", "effluent"]):
        links += _pipe(source, target)

    for name, tank in zip(names, structure.tanks, strict=True):
        learnt = [rate for owner, rate in structure.networks if owner == name]
        parts[name] = reactor(hybrid_biology(structure.form, learnt, structure.neurons))
        values |= {Pin(name, key): value for key, value in tank.items()}
        if "oxygen" in tank:
            control = f"{name}_control"
            parts[control] = pi()
            limits = {
                "setpoint": tank["oxygen"],
                "maximum": tank.get("KLa_max", _USUAL_HIGHEST_KLA),
            }
            values |= {Pin(control, key): v for key, v in (_OXYGEN_CONTROL | limits).items()}
            links.append(Link(Pin(name, "S_O"), Pin(control, "measurement")))
            links.append(Link(Pin(control, "y"), Pin(name, "KLa")))
    parts |= {
        "recycle": splitter(),
        "settler": structure.settler_model,
        "effluent": effluent(),
    }

    description = "Activated-sludge plant with learnt reaction rates"
    model = fuse("HybridPlant", description, parts, links)
    model = with_starts(model, {fused_name(pin): value for pin, value in values.items()})
    return replace(
        model,
        inputs=tuple(map(_as_seen_from_outside, model.inputs)),
        outputs=tuple(map(_as_seen_from_outside, model.outputs)),
    )


def weight_parameters(structure: Structure) -> list[str]:
    return [
        fused_name(Pin(tank, name))
        for tank, rate in structure.networks
        for name in weight_names(rate, structure.neurons)
    ]


def with_starts(model: Model, values: Mapping[str, float]) -> Model:
    """`model` with other start values for some of its parameters, inputs and states."""

    def changed(variables: Sequence[Variable]) -> tuple[Variable, ...]:
        return tuple(replace(v, start=float(values.get(v.name, v.start))) for v in variables)

    return replace(
        model,
        parameters=changed(model.parameters),
        inputs=changed(model.inputs),
        states=changed(model.states),
    )


def _pipe(source: str, target: str, outlet: str = "", inlet: str = "in_") -> list[Link]:
    return [Link(Pin(source, outlet + name), Pin(target, inlet + name)) for name in STREAM]


def _as_seen_from_outside(variable: Variable) -> Variable:
    name = _PUMPS.get(variable.name, variable.name).replace("inlet_in1_", "in_")
    required = variable.required and name.startswith("in_")
    return replace(variable, name=name.removeprefix("effluent_"), required=required)
