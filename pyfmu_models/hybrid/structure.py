"""All that defines a hybrid model but its weights: the plant, the data and what is learnt."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from fmus.errors import InputError, suggest
from fmus.modelling.model import Model
from fmus.modelling.variable import POSITIVE, Variable
from fmus.models.asm1 import ASM1
from fmus.models.biologies import laboratory
from fmus.models.junctions import splitter
from fmus.models.reactor import reactor
from fmus.models.settler import settler
from pyfmu_models.hybrid.kinetics import LEARNABLE, USUALLY_LEARNT, Form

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
SETTLER_OPTIONS = {"layers": 10, "feed_layer": 5}
_FLOW = {"flow": FIGURES["Q_in"]}
_AERATION = {
    "oxygen": Variable("oxygen", "parameter", "g/m3", "Set point", minimum=POSITIVE),
    "KLa_max": Variable("KLa_max", "parameter", "1/d", "Highest aeration", minimum=0),
}


@dataclass(frozen=True)
class Structure:
    """Tanks in a row, then a settler. Both recycles go to the first tank.

    Each mapping holds parameters and constant inputs of the model of that name. A tank with
    `oxygen` is aerated to that set point by a PI controller, up to `KLa_max`.
    """

    tanks: Sequence[Mapping[str, float]]
    settler: Mapping[str, float]
    Qa: float = 0.0
    fractionator: Mapping[str, float] = field(default_factory=dict)
    figures: Sequence[str] = ("Q_in", "COD_in", "S_NH_in", "TSS_in")
    targets: Sequence[str] = ("COD_out",)
    form: Form = "factors"
    learn: Sequence[str] = ()  # `nitrification` in every tank, or `reactor2.nitrification`
    neurons: int = 30

    def __post_init__(self) -> None:
        if not 1 <= len(self.tanks) <= MOST_TANKS:
            raise InputError(f"a cascade has 1 to {MOST_TANKS} tanks, not {len(self.tanks)}.")
        of_a_tank = _settable(reactor()) | _AERATION
        for name, values in zip(self.tank_names, self.tanks, strict=True):
            _check_values(name, values, of_a_tank)
        sizes = {name: v for name, v in self.settler.items() if name not in SETTLER_OPTIONS}
        _check_values("settler", sizes, _settable(self.settler_model))
        _check_values(
            "fractionator",
            self.fractionator,
            laboratory.figures(ASM1) | laboratory.shares(ASM1) | _FLOW,
        )
        _check_values("recycle", {"flow": self.Qa}, _settable(splitter()))
        _check_names("figures", self.figures, FIGURES)
        _check_names("targets", self.targets, TARGETS)
        _check_names("form", [self.form], LEARNABLE)
        if not {"Q_in", "COD_in"} <= set(self.figures) or not self.targets:
            raise InputError("a hybrid model needs the figures Q_in and COD_in, and a target.")
        for entry in self.learn:
            tank, _, rate = entry.rpartition(".")
            _check_names("learn", [tank] if tank else [], self.tank_names)
            _check_names("learn", [rate], LEARNABLE[self.form])
        if not 1 <= self.neurons <= MOST_NEURONS:
            raise InputError(f"neurons must be from 1 to {MOST_NEURONS}, not {self.neurons}.")
        if (total := len(self.networks) * self.neurons) > MOST_NETWORKS_TIMES_NEURONS:
            raise InputError(
                f"the networks have {total} neurons together, and the limit is "
                f"{MOST_NETWORKS_TIMES_NEURONS}. Learn fewer rates, or use fewer neurons."
            )

    @property
    def tank_names(self) -> list[str]:
        return [f"reactor{n + 1}" for n in range(len(self.tanks))]

    @property
    def settler_model(self) -> Model:
        options = SETTLER_OPTIONS | dict(self.settler)
        return settler(int(options["layers"]), int(options["feed_layer"]))

    @property
    def networks(self) -> list[tuple[str, str]]:
        """The tank and the rate of each network, in the order of the weights."""
        found = []
        for name, tank in zip(self.tank_names, self.tanks, strict=True):
            is_aerated = "oxygen" in tank or tank.get("KLa", 0) > 0
            chosen = self.learn or USUALLY_LEARNT[self.form][is_aerated]
            rates = LEARNABLE[self.form]
            found += [(name, rate) for rate in rates if {rate, f"{name}.{rate}"} & set(chosen)]
        return found


def _settable(model: Model) -> dict[str, Variable]:
    return {v.name: v for v in model.parameters + model.inputs if not v.name.startswith("in_")}


def _check_values(owner: str, values: Mapping[str, float], known: Mapping[str, Variable]) -> None:
    _check_names(owner, list(values), known)
    for name, value in values.items():
        if objection := known[name].objection(value):
            raise InputError(f"{owner}: {name} {objection}.")


def _check_names(option: str, names: Sequence[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{option}: '{name}' is not known. {suggest(name, known)}")
        if names.count(name) > 1:
            raise InputError(f"{option}: '{name}' stands twice. Give it once.")
