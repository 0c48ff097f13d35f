"""From Alex et al. (2008), Benchmark Simulation Model no. 1, report LTH-IEA-7229."""

from orchestration.master.clock import TICKS
from orchestration.scenario.influent.component import Influent
from orchestration.scenario.system import System
from orchestration.scoring.published.cases import APPROXIMATED, Published, plant_of

_PLANTS = ("bsm1-open-loop", "bsm1-closed-loop")
_WEATHERS = ("dry", "rain", "storm")
_OPEN_LOOP_WARMUPS = {"rain": ["dry", "dry"], "storm": ["dry", "dry", "rain"]}
# Each plant, in each weather.
_FIGURES: dict[str, tuple[float | None, ...]] = {
    "EQ": (6690.11, 8951.33, 8197.72, 6123.02, 8184.73, 7220.72),
    "IQ": (52081.4, 52081.4, 54061.5, 52081.4, 52081.4, 54061.5),
    "OCI": (16148, 15734.6, 17007, 16382.4, 15984.5, 17253.6),
    "AE": (3341.39, 3341.39, 3341.39, 3698.34, 3671.35, 3720.92),
    "PE": (388.17, 388.17, 388.17, 241.03, 285.264, 265.198),
    "ME": (240, 240, 240, 240, 240, 240),
    "SP_disposal": (2435.69, 2353.01, 2607.49, 2440.61, 2357.59, 2605.49),
    "SP_total": (2670.34, 2737.7, 2920.95, 2675.43, 2742.7, 2920.97),
    "mean_S_NH": (4.7589, 5.0085, 5.681, 2.5392, 3.226, 3.0622),
    "mean_S_NO": (8.8238, 6.9493, 7.3707, 12.4199, 9.1649, 10.553),
    "mean_TKN": (6.7448, 7.39, 7.9553, 4.5046, 5.5816, 5.3146),
    "mean_TN": (15.5686, 14.3394, 15.326, 16.9245, 14.7465, 15.8676),
    "mean_TSS": (12.9917, 16.1579, 15.1739, 13.0038, 16.1768, 15.2737),
    "mean_COD": (48.2958, 45.5175, 47.6511, 48.2201, 45.4337, 47.6626),
    "mean_BOD5": (2.7746, 3.4749, 3.2314, 2.7568, 3.4557, 3.205),
    "p95_S_NH": (8.8818, 9.4978, 10.1872, 7.3902, 8.0395, 7.8033),
    "p95_TN": (18.5332, 17.8121, 18.9449, 20.2693, 19.1429, 20.1257),
    "p95_TSS": (15.7415, 21.6824, 20.7485, 15.7663, 21.6967, 20.7886),
    "violation_percent_S_NH": (62.5, 63.3929, 66.0714, 17.1131, 27.0833, 26.9345),
    "violation_percent_TN": (8.1845, 4.6131, 9.2262, 18.3036, 11.0119, 15.625),
    "IAE_S_O5": (None, None, None, 0.58831, 0.55672, 0.56598),
    "ISE_S_O5": (None, None, None, 0.083975, 0.074733, 0.078876),
    "IAE_S_NO2": (None, None, None, 1.4348, 1.7349, 1.6785),
    "ISE_S_NO2": (None, None, None, 0.56897, 0.79436, 0.78797),
}


def published(system: System, influent: Influent, window: int) -> Published | None:
    weather = influent.weather.weather
    is_standard = (system.timeline.end, window) == (14 * TICKS["d"], 7 * TICKS["d"])
    if not (is_standard and weather in _WEATHERS and (plant := plant_of(system, _PLANTS))):
        return None

    column = _PLANTS.index(plant) * len(_WEATHERS) + _WEATHERS.index(weather)
    remarks = [f"Published: Alex et al. (2008), {weather} weather."]
    if not influent.weather.is_official:
        remarks.append(APPROXIMATED)
    warmups = _OPEN_LOOP_WARMUPS.get(weather, ["dry"]) if plant == _PLANTS[0] else ["dry"]
    if [warmup.weather for warmup in influent.warmups] != warmups:
        remarks.append(f"The published run warms up on {', '.join(warmups)}; this one does not.")
    if plant == _PLANTS[1] and system.settings.noise in ("seeded", "off"):
        remarks.append("The published run has the official sensor noise; this one does not.")
    return Published.of(_FIGURES, column, remarks)
