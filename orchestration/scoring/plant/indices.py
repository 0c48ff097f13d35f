"""The indices of Alex et al. (2008), with the 2002 forms that Akpan and Osakwe use."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmus.modelling.variable import POSITIVE, Pin
from fmus.models.biology import Biology
from orchestration.scenario.system import System
from orchestration.scoring.plant.parts import Parts, Settings
from orchestration.simulation.scorer import Run

Values = NDArray[np.float64]
Reader = Callable[[str], Any]  # gives a variable as one number, or over time
_NITROGEN_WEIGHTS = {"": (30, 10), "_2002": (20, 20)}  # of TKN and nitrate
_MIXED_BY_AIR = 20  # 1/d: a tank with a lower KLa needs a stirrer


def plant_indices(parts: Parts, settings: Settings, run: Run) -> dict[str, float]:
    window = run.last(settings.window)
    influent = {n: c[window] for n, c in raw_wastewater(parts, run).items()}
    effluent = {n: c[window] for n, c in discharge(parts, run).items()}
    indices = {}
    for edition in _NITROGEN_WEIGHTS:
        indices[f"EQ{edition}"] = _mean(pollution_load(parts.biology, effluent, edition))
        indices[f"IQ{edition}"] = _mean(pollution_load(parts.biology, influent, edition))
    indices |= _energy(parts, run.system, lambda name: run[name][window])
    indices |= _sludge(parts, run, window, influent, effluent)
    indices["OCI"] = (
        indices["AE"]
        + indices["PE"]
        + 5 * indices["SP_disposal"]
        + 3 * indices["EC"]
        + indices["ME"]
    )
    Q = effluent["Q"]
    for name, c in effluent.items():
        indices[f"mean_{name}"] = _mean(Q) if name == "Q" else _ratio(c * Q, Q)
    for name, limit in settings.limits:
        is_over = effluent[name] > limit
        indices[f"violation_percent_{name}"] = 100 * _mean(is_over)
        indices[f"violation_days_{name}"] = float(is_over.sum() * run.step_days)
        indices[f"violation_count_{name}"] = int((np.diff(is_over, prepend=0) > 0).sum())
        indices[f"p95_{name}"] = float(np.percentile(effluent[name], 95, method="hazen"))
    return indices


def raw_wastewater(parts: Parts, run: Run) -> dict[str, Values]:
    stream = _together(run.__getitem__, parts.influents, parts.stream)
    outfall, composition = parts.effluents[0], parts.biology.composition
    p = {v.name: run.system.value(Pin(outfall, v.name)) for v in composition}
    return stream | parts.biology.measured(stream, p, raw=True)


def discharge(parts: Parts, run: Run) -> dict[str, Values]:
    return _together(run.__getitem__, parts.effluents, parts.stream + parts.composites)


def running_cost(parts: Parts, system: System, read: Reader) -> float:
    """EQ + AE + PE + ME + 3 EC at one instant. Sludge production has no such value."""
    effluent = _together(read, parts.effluents, ("TSS", parts.biology.nitrate, *parts.composites))
    energy = _energy(parts, system, read)
    EQ = float(pollution_load(parts.biology, effluent))
    return EQ + energy["AE"] + energy["PE"] + energy["ME"] + 3 * energy["EC"]


def _together(read: Reader, components: Sequence[str], names: Iterable[str]) -> dict[str, Any]:
    flows = [read(f"{component}.Q") for component in components]
    Q = sum(flows)
    shares = {
        c: (q + POSITIVE) / (Q + len(flows) * POSITIVE)
        for c, q in zip(components, flows, strict=True)
    }
    mixed = {name: sum(shares[c] * read(f"{c}.{name}") for c in components) for name in names}
    return mixed | {"Q": Q}


def pollution_load(biology: Biology, c: Mapping[str, Any], edition: str = "") -> Any:
    """In kg/d, at each time. EQ and IQ are its means."""
    B_TKN, B_NO = _NITROGEN_WEIGHTS[edition]
    nitrate = c[biology.nitrate]
    units = 2 * c["TSS"] + c["COD"] + B_TKN * c["TKN"] + B_NO * nitrate + 2 * c["BOD5"]
    return units * c["Q"] / 1000


def _energy(parts: Parts, system: System, read: Reader) -> dict[str, float]:
    def each(components: Sequence[str], name: str) -> list[Values]:
        return [read(f"{component}.{name}") for component in components]

    def constant(name: str) -> list[float]:
        return [system.value(Pin(reactor, name)) for reactor in parts.reactors]

    tanks = list(zip(constant("V"), each(parts.reactors, "KLa"), strict=True))
    doses = zip(constant("COD_carbon"), each(parts.reactors, "Q_carbon"), strict=True)
    Qa = _mean(sum(each(parts.recycles, "flow")))
    Qr, Qw = (_mean(sum(each(parts.settlers, name))) for name in ("Qr", "Qw"))
    return {
        "AE": 8 / 1800 * _mean(sum(V * KLa for V, KLa in tanks)),
        "AE_2002": 24 * _mean(sum(V / 1333 * (0.0007 * KLa**2 + 0.3267 * KLa) for V, KLa in tanks)),
        "PE": 0.004 * Qa + 0.008 * Qr + 0.05 * Qw,
        "PE_2002": 0.04 * (Qa + Qr + Qw),
        "ME": 24 * 0.005 * _mean(sum(V * (KLa < _MIXED_BY_AIR) for V, KLa in tanks)),
        "EC": _mean(sum(COD * Q for COD, Q in doses)) / 1000,
    }


def _sludge(
    parts: Parts, run: Run, window: slice, influent: dict[str, Values], effluent: dict[str, Values]
) -> dict[str, float]:
    """Masses are in kg, and mass flows in kg/d."""
    nothing = np.zeros_like(run.time)

    def biomass(prefix: str) -> Values:
        return sum((run[prefix + c.name] for c in parts.biology.components if c.biomass), nothing)

    volumes = {name: run.system.value(Pin(name, "V")) / 1000 for name in parts.reactors}
    solids_in_tanks = sum((V * run[f"{name}.TSS"] for name, V in volumes.items()), nothing)
    biomass_in_tanks = sum((V * biomass(f"{name}.") for name, V in volumes.items()), nothing)
    solids_held, biomass_held = solids_in_tanks, biomass_in_tanks
    solids_wasted = biomass_wasted = nothing
    for name in parts.settlers:
        TSS, X_B, Qw = run[f"{name}.waste_TSS"], biomass(f"{name}.waste_"), run[f"{name}.Qw"]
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
        "sludge_age_biomass": _ratio(biomass_held[window], biomass_wasted[window] + biomass_lost),
        "F_M": _ratio(influent["BOD5"] * influent["Q"] / 1000, solids_in_tanks[window]),
    }


def _mean(values: ArrayLike) -> float:
    return float(np.mean(np.asarray(values)))


def _ratio(above: Values, below: Values) -> float:
    return _mean(above) / _mean(below) if _mean(below) > 1e-9 else math.nan
