"""The indices of Gernaey et al. (2014), where they go beyond BSM1's."""

from collections.abc import Mapping

from fmus.modelling.variable import Pin
from orchestration.scoring.plant.indices import METAL_COST, reader
from orchestration.scoring.whole_plant.sludge_line import GASES, SludgeLine, at
from orchestration.simulation.scorer import Run

# In kWh for each kg of methane: what the benchmark's gas engine makes of its 13.9.
ELECTRICITY_FROM_METHANE, HEAT_FROM_METHANE = 6, 7
COST_OF_SLUDGE = COST_OF_CARBON = 3
_STIRRING = 24 * 0.005  # kWh/(m3.d)

ADDED = {
    "MP": ("Methane produced", "kg/d"),
    "HE": ("Heating energy", "kWh/d"),
    "HE_net": ("Heating that the gas does not cover", "kWh/d"),
    "gas_flow": ("Biogas, at the pressure outside", "m3/d"),
    "gas_CO2": ("Carbon dioxide in the biogas", "kg/d"),
    "gas_H2": ("Hydrogen in the biogas", "kg/d"),
}


def whole_plant_indices(
    of_water_line: Mapping[str, float], line: SludgeLine, run: Run, window: slice
) -> dict[str, float]:
    def mean(name: str) -> float:
        return float(reader(run)(name)[window].mean())

    # F_M would count the load that the primary clarifier keeps from the tanks.
    i = {n: value for n, value in of_water_line.items() if n != "F_M" and not n.endswith("_2002")}
    for index, variable in {**GASES, "HE": "heating"}.items():
        i[index] = sum((mean(f"{name}.{variable}") for name in line.digesters), 0.0)
    i["HE_net"] = max(0.0, i["HE"] - HEAT_FROM_METHANE * i["MP"])
    i["PE"] += sum(cost * mean(flow) for flow, cost in line.pumps.items())
    i["ME"] += _STIRRING * sum(mean(f"{name}.V_liq") for name in line.digesters)

    held = [run[f"{name}.solids"] for name in line.stocks]
    days = (window.stop - window.start) * run.step_days
    gain = sum(float(solids[window.stop] - solids[window.start]) for solids in held) / days
    i["SP_disposal"] = gain + sum(solids_load(port, run, window) for port in line.disposed)
    i["SP_total"] = i["SP_disposal"] + i["SP_effluent"]
    i["OCI"] = sum(cost_terms(i).values())
    return i


def cost_terms(i: Mapping[str, float]) -> dict[str, float]:
    """What OCI is the sum of."""
    return {
        "Aeration": i["AE"],
        "Pumping": i["PE"],
        "Mixing": i["ME"],
        "Heating, net": i["HE_net"],
        "Sludge": COST_OF_SLUDGE * i["SP_disposal"],
        "Carbon": COST_OF_CARBON * i["EC"],
        **({"Metal": METAL_COST * i["metal"]} if "metal" in i else {}),
        "Methane": -ELECTRICITY_FROM_METHANE * i["MP"],
    }


def solids_load(port: Pin, run: Run, window: slice) -> float:
    """In kg/d."""
    return float((run[at(port, "Q")][window] * run[at(port, "TSS")][window]).mean()) / 1000
