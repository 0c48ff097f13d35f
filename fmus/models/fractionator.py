"""The laboratory split as a unit, for figures that are signals."""

from fmus.modelling.builder import ModelBuilder
from fmus.modelling.model import Model
from fmus.models.biologies import DEFAULT_BIOLOGY, laboratory
from fmus.models.biologies.splitting import spare_particulate
from fmus.models.biology import TYPICAL_INFLOW, Biology
from fmus.models.streams import Stream, outlet


def fractionator(figures: str = "COD,ammonia,solids", biology: Biology = DEFAULT_BIOLOGY) -> Model:
    """Each of `figures` is an input. With nothing set, this gives the typical influent."""
    names = list(dict.fromkeys(figures.replace(",", " ").split()))
    if biology.has_temperature and "water_temperature" not in names:
        names.append("water_temperature")
    laboratory.check_figures(biology, names)
    m = ModelBuilder("Fractionator", f"Splits {', '.join(names)} into {biology.name}'s components")
    shares = {name: m.declare(v) for name, v in laboratory.shares(biology, names).items()}
    m.require(spare_particulate(shares), laboratory.TOO_MUCH_PARTICULATE)
    # The nitrogen and phosphorus in organic matter count only towards a total.
    has_total = bool({"TKN", "TN", "TP", "BOD5"} & set(names))
    composition = {v.name: m.declare(v) for v in biology.composition if has_total}

    Q = m.input("flow", TYPICAL_INFLOW, "m3/d", "Flow", minimum=0)
    known = laboratory.figures(biology)
    given = {name: m.declare(known[name]) for name in names}
    outlet(m, biology, Stream(laboratory.split(biology, given, shares, composition), Q))
    return m.build()
