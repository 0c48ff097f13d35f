"""The indices of Alex et al. (2008), with the 2002 forms that Akpan and Osakwe use."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmus.modelling.variable import POSITIVE, Pin
from fmus.models.biology import Biology
from orchestration.scoring.plant.parts import Parts, Settings
from orchestration.simulation.scorer import Run

Values = NDArray[np.float64]
Reader = Callable[[str], Any]  # gives a variable as one number, or over time
_NITROGEN_WEIGHTS = {"": (30, 10), "_2002": (20, 20)}  # of TKN and nitrate
_PHOSPHORUS_WEIGHT, METAL_COST = 20, 1.5  # as in Lund's script for ASM2d
_MIXED_BY_AIR = 20  # 1/d: a tank with a lower KLa needs a stirrer


def plant_indices(parts: Parts, settings: Settings, run: Run) -> dict[str, float]:
    window = run.last(settings.window)
    influent = {n: c[window] for n, c in raw_wastewater(parts, run).items()}
    effluent = {n: c[window] for n, c in discharge(parts, run).items()}
    indices = {}
    for edition in _NITROGEN_WEIGHTS:
        indices[f"EQ{edition}"] = _mean(pollution_load(parts.biology, effluent, edition))
        indices[f"IQ{edition}"] = _mean(pollution_load(parts.biology, influent, edition))
    read = reader(run)
    indices |= _energy(parts, lambda name: read(name)[window])
    indices |= _sludge(parts, run, window, influent, effluent)
    indices["OCI"] = _cost_but_sludge(indices) + 5 * indices["SP_disposal"]
    Q = effluent["Q"]
    for name, c in effluent.items():
        indices[f"mean_{name}"] = _mean(Q) if name == "Q" else _ratio(c * Q, Q)
    for name, limit in parts.limits.items():
        is_over = effluent[name] > limit
        indices[f"violation_percent_{name}"] = 100 * _mean(is_over)
        indices[f"violation_days_{name}"] = float(is_over.sum() * run.step_days)
        indices[f"violation_count_{name}"] = int((np.diff(is_over, prepend=0) > 0).sum())
        indices[f"p95_{name}"] = float(np.percentile(effluent[name], 95, method="hazen"))
    return indices


def reader(run: Run) -> Callable[[str], Values]:
    """Gives the course of a recorded variable, or of a parameter."""

    def read(name: str) -> Values:
        if name in run.timeseries:
            return run[name]
        return np.full_like(run.time, run.system.value(run.system.pin(name)))

    return read


def raw_wastewater(parts: Parts, run: Run) -> dict[str, Values]:
    stream = _together(run.__getitem__, parts.influents, parts.stream)
    outfall, composition = parts.effluents[0], parts.biology.composition
    p = {v.name: run.value(Pin(outfall, v.name)) for v in composition}
    return stream | parts.biology.measured(stream, p, raw=True)


def discharge(parts: Parts, run: Run) -> dict[str, Values]:
    return _together(run.__getitem__, parts.effluents, parts.stream + parts.composites)


def running_cost(parts: Parts, read: Reader) -> float:
    """EQ + OCI at one instant, less sludge production, which has no such value."""
    effluent = _together(read, parts.effluents, pollutants(parts.biology))
    return float(pollution_load(parts.biology, effluent)) + _cost_but_sludge(_energy(parts, read))


def _cost_but_sludge(indices: Mapping[str, float]) -> float:
    chemicals = 3 * indices["EC"] + METAL_COST * indices.get("metal", 0)
    return indices["AE"] + indices["PE"] + indices["ME"] + chemicals


def _together(read: Reader, components: Sequence[str], names: Iterable[str]) -> dict[str, Any]:
    flows = [read(f"{component}.Q") for component in components]
    Q = sum(flows)
    shares = {
        c: (q + POSITIVE) / (Q + len(flows) * POSITIVE)
        for c, q in zip(components, flows, strict=True)
    }
    mixed = {name: sum(shares[c] * read(f"{c}.{name}") for c in components) for name in names}
    return mixed | {"Q": Q}


def pollutants(biology: Biology) -> list[str]:
    """What the pollution load needs of a stream, beside its flow."""
    return ["TSS", "COD", "TKN", *_oxidised(biology), "BOD5", *["TP"] * bool(biology.phosphate)]


def _oxidised(biology: Biology) -> list[str]:
    """Nitrate, and nitrite where a biology has it apart."""
    others = (biology.oxygen, biology.nitrogen_gas)
    return [name for name in biology.names if name in biology.oxidants and name not in others]


def pollution_load(biology: Biology, c: Mapping[str, Any], edition: str = "") -> Any:
    """In kg/d, at each time. EQ and IQ are its means."""
    B_TKN, B_NO = _NITROGEN_WEIGHTS[edition]
    nitrate = sum(c[name] for name in _oxidised(biology))
    units = 2 * c["TSS"] + c["COD"] + B_TKN * c["TKN"] + B_NO * nitrate + 2 * c["BOD5"]
    if biology.phosphate:
        units = units + _PHOSPHORUS_WEIGHT * c["TP"]
    return units * c["Q"] / 1000


def _energy(parts: Parts, read: Reader) -> dict[str, float]:
    def each(components: Sequence[str], name: str) -> list[Values]:
        return [read(f"{component}.{name}") for component in components]

    def dosed(strength: str, flow: str) -> float:
        return (
            _mean(sum(read(f"{r}.{strength}") * read(f"{r}.{flow}") for r in parts.reactors)) / 1000
        )

    tanks = list(zip(each(parts.reactors, "V"), each(parts.reactors, "KLa"), strict=True))
    Qa = _mean(sum(each(parts.recycles, "side_Q")))
    Qr, Qw = (_mean(sum(each(parts.settlers, name))) for name in ("return_Q", "waste_Q"))
    metal = {"metal": dosed("metal_strength", "Q_metal")} if parts.biology.metal else {}
    return {
        "AE": 8 / 1800 * _mean(sum(V * KLa for V, KLa in tanks)),
        "AE_2002": 24 * _mean(sum(V / 1333 * (0.0007 * KLa**2 + 0.3267 * KLa) for V, KLa in tanks)),
        "PE": 0.004 * Qa + 0.008 * Qr + 0.05 * Qw,
        "PE_2002": 0.04 * (Qa + Qr + Qw),
        "ME": 24 * 0.005 * _mean(sum(V * (KLa < _MIXED_BY_AIR) for V, KLa in tanks)),
        "EC": dosed("COD_carbon", "Q_carbon"),
        **metal,
    }


def _sludge(
    parts: Parts, run: Run, window: slice, influent: dict[str, Values], effluent: dict[str, Values]
) -> dict[str, float]:
    """Masses are in kg, and mass flows in kg/d."""
    nothing = np.zeros_like(run.time)

    def biomass(prefix: str) -> Values:
        return sum((run[prefix + c.name] for c in parts.biology.components if c.biomass), nothing)

    volumes = {name: run.value(Pin(name, "V")) / 1000 for name in parts.reactors}
    solids_in_tanks = sum((V * run[f"{name}.TSS"] for name, V in volumes.items()), nothing)
    biomass_in_tanks = sum((V * biomass(f"{name}.") for name, V in volumes.items()), nothing)
    solids_held, biomass_held = solids_in_tanks, biomass_in_tanks
    solids_wasted = biomass_wasted = nothing
    for name in parts.settlers:
        TSS, X_B, Qw = run[f"{name}.waste_TSS"], biomass(f"{name}.waste_"), run[f"{name}.waste_Q"]
        share = np.divide(X_B, TSS, out=nothing.copy(), where=TSS > 0)
        solids_held = solids_held + run[f"{name}.solids"]
        biomass_held = biomass_held + run[f"{name}.solids"] * share
        solids_wasted = solids_wasted + TSS * Qw / 1000
        biomass_wasted = biomass_wasted + X_B * Qw / 1000

    solids_lost = effluent["TSS"] * effluent["Q"] / 1000
    biomass_lost = parts.biology.biomass(effluent) * effluent["Q"] / 1000
    days = (window.stop - window.start) * run.step_days
    gain = float(solids_held[window.stop] - solids_held[window.start]) / days
    disposal = gain + _mean(solids_wasted[window])
    return {
        "SP_disposal": disposal,
        "SP_effluent": _mean(solids_lost),
        "SP_total": disposal + _mean(solids_lost),
        "sludge_age_solids": _ratio(solids_in_tanks[window], solids_wasted[window] + solids_lost),
        "sludge_age_total": _ratio(solids_held[window], solids_wasted[window] + solids_lost),
        "sludge_age_biomass": _ratio(biomass_held[window], biomass_wasted[window] + biomass_lost),
        "MLSS": _ratio(solids_in_tanks[window], (nothing + sum(volumes.values()))[window]),
        "F_M": _ratio(influent["BOD5"] * influent["Q"] / 1000, solids_in_tanks[window]),
    }


def _mean(values: ArrayLike) -> float:
    return float(np.mean(np.asarray(values)))


def _ratio(above: Values, below: Values) -> float:
    return _mean(above) / _mean(below) if _mean(below) > 1e-9 else math.nan
