"""The IWA Task Group's results for BSM2, from the Simulink model of Lund University.

See Gernaey et al. (2014), Benchmarking of Control Strategies for Wastewater Treatment Plants.
"""

from fmus.benchmark.bsm2 import DAYS, SCORED_DAYS
from orchestration.master.clock import TICKS
from orchestration.scenario.influent.component import Influent
from orchestration.scenario.system import System
from orchestration.scoring.published.cases import APPROXIMATED, Published, plant_of

_PLANTS = ("bsm2-open-loop", "bsm2-closed-loop")
# At rest, in open loop, and in closed loop.
_FIGURES: dict[str, tuple[float | None, ...]] = {
    "EQ": (4843.92, 5661.36, 5576.66),
    "IQ": (74746.1, 74783.3, 74783.3),
    "OCI": (9266.43, 9208.17, 9450.03),
    "AE": (4000, 4000, 4225.43),
    "PE": (441.558, 441.536, 445.452),
    "ME": (768, 768, 768),
    "HE": (4179.81, 4177.31, 4225.34),
    "EC": (800, 800, 800),
    "MP": (1065.35, 1059.5, 1085.36),
    "gas_H2": (0.0035541, 0.0036065, 0.0037088),
    "gas_CO2": (1535.41, 1527.53, 1562.69),
    "gas_flow": (2708.34, 2693.65, 2757.95),
    "SP_disposal": (2683, 2651.87, 2707.77),
    "SP_effluent": (295.69, 328.442, 313.455),
    "mean_S_NH": (0.15845, 1.6491, 0.47429),
    "mean_S_NO": (9.1948, 7.4746, 11.0455),
    "mean_TKN": (2.052, 3.7294, 2.4839),
    "mean_TN": (11.2468, 11.204, 13.5294),
    "mean_TSS": (14.3255, 15.8965, 15.1713),
    "mean_COD": (47.8384, 50.0559, 49.0166),
    "mean_BOD5": (2.3404, 2.7663, 2.7906),
    "p95_S_NH": (None, 4.6523, 1.5427),
    "p95_TN": (None, 15.1312, 16.7525),
    "p95_TSS": (None, 20.1336, 19.7367),
    "violation_percent_S_NH": (0, 8.27, 0.4092),
    "violation_percent_TN": (0, 0.1087, 1.176),
    "violation_percent_TSS": (0, 0.3949, 0.3434),
    "violation_percent_COD": (0, 0.0601, 0.05723),
    "violation_percent_BOD5": (0, 0.2232, 0.2261),
    "violation_count_S_NH": (0, 171, 11),
    "violation_count_TN": (0, 5, 32),
    "violation_count_TSS": (0, 12, 11),
    "violation_count_COD": (0, 3, 3),
    "violation_count_BOD5": (0, 8, 9),
    "IAE_S_O4": (None, None, 32.0243),
    "ISE_S_O4": (None, None, 4.5167),
}


def published(system: System, influent: Influent, window: int) -> Published | None:
    is_steady = influent.options.data == "bsm2-constant"
    is_standard = (system.timeline.end, window) == (DAYS * TICKS["d"], SCORED_DAYS * TICKS["d"])
    is_dynamic = is_standard and influent.weather.weather == "bsm2" and not is_steady
    if not (is_steady or is_dynamic) or influent.warmups:
        return None
    plant = plant_of(system, _PLANTS[:1] if is_steady else _PLANTS)
    if plant is None:
        return None

    remarks = ["Published: the IWA Task Group's Simulink model of BSM2."]
    if is_dynamic and not influent.weather.is_official:
        remarks.append(f"{APPROXIMATED} That one is 'iwa-bsm2'.")
    if plant == _PLANTS[1] and system.settings.noise == "off":
        remarks.append("The published run has sensor noise; this one does not.")
    return Published.of(_FIGURES, 0 if is_steady else 1 + _PLANTS.index(plant), remarks)
