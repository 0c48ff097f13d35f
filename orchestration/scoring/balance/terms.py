"""The terms of each balance, as means over the scored time, in kg/d."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fmus.modelling.variable import Pin
from orchestration.scoring.balance.boundary import ELEMENTS, Boundary, prefix
from orchestration.simulation.scorer import Run

Content = Mapping[str, float]  # of one thing, in one unit of each component
STORED = "Gain in what the plant holds"


class Balance(NamedTuple):
    entering: dict[str, float]
    leaving: dict[str, float]

    @property
    def total(self) -> float:
        return sum(self.entering.values())

    @property
    def gap(self) -> float:
        return self.total - sum(self.leaving.values())

    def percent(self, term: float) -> float:
        return 100 * term / self.total if self.total > 0 else math.nan


def balances(boundary: Boundary, run: Run, window: slice) -> dict[str, Balance]:
    """By element. COD is what a laboratory finds, so oxidants stand on the leaving side."""
    biology, means = boundary.biology, _Means(boundary, run, window)
    contents = biology.conserved(_composition(boundary, run))
    COD, gas = contents["COD"], biology.nitrogen_gas

    def without(content: Content, *names: str) -> Content:
        return {name: part for name, part in content.items() if name not in names}

    found = {
        element: means.of_water(without(contents[element], gas))
        for element in ELEMENTS
        if element in contents and element != "COD"
    }
    found = {"COD": means.of_water(without(COD, *biology.oxidants)), **found}
    N2 = means.in_reactors("denitrification") + means.fed_to_digesters(biology.nitrate)
    oxygen = means.in_reactors("OUR") + means.fed_to_digesters(biology.oxygen)
    # Nitrification formed the nitrate that was reduced, and that which left or stayed.
    oxidised = {name: COD[name] for name in biology.oxidants - {biology.oxygen, gas}}
    nitrifying = means.of_water(oxidised).gap - COD[biology.nitrate] * N2
    found["COD"].leaving["Oxidised with oxygen"] = oxygen - nitrifying
    found["COD"].leaving["Oxidised with nitrate"] = (COD[gas] - COD[biology.nitrate]) * N2
    found["N"].leaving["Nitrogen gas"] = N2
    for name in boundary.digesters:
        for label, variable in (("Biogas", "COD_gas"), ("Methane left in sludge", "COD_escaping")):
            terms = found["COD"].leaving
            terms[label] = terms.get(label, 0) + means.mean(run[f"{name}.{variable}"])
        for element in ("COD", "N"):
            found[element].leaving[STORED] += means.gain(run[f"{name}.{element}_held"])
    for balance in found.values():
        balance.leaving[STORED] = balance.leaving.pop(STORED)
    return found


def _composition(boundary: Boundary, run: Run) -> dict[str, float]:
    units = [*boundary.reactors, *boundary.digesters][:1]
    pins = [Pin(unit, v.name) for unit in units for v in boundary.biology.composition]
    known = [pin for pin in pins if pin.variable in run.system.components[pin.component].variables]
    return {pin.variable: run.system.value(pin) for pin in known}


class _Means:
    def __init__(self, boundary: Boundary, run: Run, window: slice) -> None:
        self._boundary, self._run = boundary, run
        self._rows = slice(window.start, window.stop + 1)
        self._steps: int = window.stop - window.start

    def mean(self, values: Any) -> float:
        return float(np.trapezoid(values[self._rows])) / self._steps

    def gain(self, values: Any) -> float:
        held = values[self._rows]
        return float(held[-1] - held[0]) / (self._steps * self._run.step_days)

    def of_water(self, content: Content) -> Balance:
        """What the streams and the doses carry, and what stays in the water of the units."""
        boundary, run = self._boundary, self._run

        def amount(start: str, m3: Any) -> Any:
            grams = (part * run[start + name] for name, part in content.items())
            return m3 * sum(grams, np.zeros_like(run.time)) / 1000

        def loads(ports: list[Pin]) -> dict[str, float]:
            return {
                str(port).rstrip("."): self.mean(amount(prefix(port), run[f"{prefix(port)}Q"]))
                for port in ports
            }

        dosed = content.get(boundary.biology.substrate, 0) * sum(
            self.mean(run.value(Pin(name, "COD_carbon")) * run[f"{name}.Q_carbon"]) / 1000
            for name in boundary.reactors
        )
        stored = sum(
            self.gain(amount(start, math.prod(map(self._factor, factors))))
            for start, factors in boundary.volumes.items()
        )
        return Balance(
            loads(boundary.entering) | ({"Dosed carbon": dosed} if dosed else {}),
            loads(boundary.leaving) | {STORED: stored},
        )

    def in_reactors(self, rate: str) -> float:
        return sum(
            self.mean(self._factor(Pin(name, "V")) * self._run[f"{name}.{rate}"]) / 1000
            for name in self._boundary.reactors
        )

    def fed_to_digesters(self, component: str) -> float:
        return sum(
            self.mean(self._run[f"{name}.Q"] * self._run[f"{name}.in_{component}"]) / 1000
            for name in self._boundary.digesters
        )

    def _factor(self, pin: Pin) -> Any:
        return self._run[str(pin)] if pin in self._boundary.varying else self._run.value(pin)
