"""All that defines a hybrid model but its weights: the plant, the data and what is learnt."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property

from fmus.errors import InputError
from fmus.modelling.model import Model
from fmus.modelling.variable import POSITIVE, Variable
from fmus.models.asm1 import ASM1
from fmus.models.biologies import laboratory
from fmus.models.reactor import reactor
from pyfmu_models.hybrid.plant.flowsheet import Flowsheet, check_names, in_a_row
from pyfmu_models.hybrid.plant.kinetics import LEARNABLE, USUALLY_LEARNT, Form

MOST_TANKS = 20
MOST_NEURONS = 200
MOST_NETWORKS_TIMES_NEURONS = 5000

# What a sample can tell of the plant's load and operation, and what can be learnt from.
FIGURES = {
    figure.name: figure
    for figure in (
        Variable("Q_in", "input", "m3/d", "Influent flow"),
        Variable("COD_in", "input", "g/m3", "Influent COD"),
        Variable("S_NH_in", "input", "g/m3", "Influent ammonia"),
        Variable("TSS_in", "input", "g/m3", "Influent solids"),
        Variable("TKN_in", "input", "g/m3", "Influent Kjeldahl nitrogen"),
        Variable("Qa", "input", "m3/d", "Internal recycle flow"),
        Variable("Qr", "input", "m3/d", "Return sludge flow"),
        Variable("Qw", "input", "m3/d", "Waste sludge flow"),
        Variable("T", "input", "degC", "Water temperature"),
    )
}
TARGETS = {
    target.name: target
    for target in (
        Variable("COD_out", "input", "g/m3", "Effluent COD"),
        Variable("S_NH_out", "input", "g/m3", "Effluent ammonia"),
        Variable("S_NO_out", "input", "g/m3", "Effluent nitrate"),
    )
}
_SPLIT = {"flow": FIGURES["Q_in"]} | {
    name: variable
    for of in (laboratory.figures, laboratory.shares)
    for name, variable in of(ASM1.with_temperature).items()
}
_OXYGEN = Variable("oxygen", "parameter", "g/m3", "Set point", minimum=POSITIVE)
_KLA_MAX = Variable("KLa_max", "parameter", "1/d", "Highest aeration", minimum=0)


@dataclass(frozen=True)
class Structure:
    """The plant is a `layout` of any kind, or else `tanks` in a row and then a `settler`.

    Each mapping holds parameters and constant inputs of the model of that name. A tank with
    `oxygen` is aerated to that set point by a PI controller, up to `KLa_max`.
    """

    tanks: Sequence[Mapping[str, float]] = ()
    settler: Mapping[str, float] = field(default_factory=dict)
    Qa: float = 0.0
    fractionator: Mapping[str, float] = field(default_factory=dict)
    figures: Sequence[str] = ("Q_in", "COD_in", "S_NH_in", "TSS_in")
    targets: Sequence[str] = ("COD_out",)
    form: Form = "factors"
    learn: Sequence[str] = ()  # `nitrification` in every tank, or `reactor2.nitrification`
    neurons: int = 30
    layout: Flowsheet | None = None
    upwind: bool = False  # the option of every Settler

    def __post_init__(self) -> None:
        if not 1 <= (count := len(self.layout.tanks if self.layout else self.tanks)) <= MOST_TANKS:
            raise InputError(f"a hybrid model has 1 to {MOST_TANKS} tanks, not {count}.")
        for name, tank in zip(self.tank_names, self.tanks, strict=False):
            _check_values(
                name, tank, _settable(reactor()) | {v.name: v for v in (_OXYGEN, _KLA_MAX)}
            )
        self.flowsheet.check()
        for name, part in self.flowsheet.parts.items():
            _check_values(name, part.values, _settable(part.model()))
        _check_values("fractionator", self.fractionator, _SPLIT)
        check_names("figures", self.figures, FIGURES)
        check_names("targets", self.targets, TARGETS)
        check_names("form", [self.form], LEARNABLE)
        if not {"Q_in", "COD_in"} <= set(self.figures) or not self.targets:
            raise InputError("a hybrid model needs the figures Q_in and COD_in, and a target.")
        for entry in self.learn:
            tank_name, _, rate = entry.rpartition(".")
            check_names("learn", [tank_name] if tank_name else [], self.tank_names)
            check_names("learn", [rate], LEARNABLE[self.form])
        if not 1 <= self.neurons <= MOST_NEURONS:
            raise InputError(f"neurons must be from 1 to {MOST_NEURONS}, not {self.neurons}.")
        if (total := len(self.networks) * self.neurons) > MOST_NETWORKS_TIMES_NEURONS:
            raise InputError(
                f"the networks have {total} neurons together, and the limit is "
                f"{MOST_NETWORKS_TIMES_NEURONS}. Learn fewer rates, or use fewer neurons."
            )

    @cached_property
    def flowsheet(self) -> Flowsheet:
        return self.layout or in_a_row(self.tanks, self.settler, self.Qa)

    @cached_property
    def text(self) -> str:
        return json.dumps(asdict(self))

    @property
    def tank_names(self) -> list[str]:
        return self.flowsheet.tanks

    @cached_property
    def networks(self) -> list[tuple[str, str]]:
        """The tank and the rate of each network, in the order of the weights."""
        found = []
        for name in self.tank_names:
            chosen = self.learn or USUALLY_LEARNT[self.form][self.flowsheet.is_aerated(name)]
            rates = LEARNABLE[self.form]
            found += [(name, rate) for rate in rates if {rate, f"{name}.{rate}"} & set(chosen)]
        return found

    def __hash__(self) -> int:
        return hash(self.text)


def _settable(model: Model) -> dict[str, Variable]:
    return {v.name: v for v in model.parameters + model.inputs}


def _check_values(owner: str, values: Mapping[str, float], known: Mapping[str, Variable]) -> None:
    check_names(owner, list(values), known)
    for name, value in values.items():
        if objection := known[name].objection(value):
            raise InputError(f"{owner}: {name} {objection}.")
