"""The hybrid model of a user's plant: networks inside its mass balances."""

from orchestration.identification.hybrid.fitting import fit
from orchestration.identification.hybrid.hybrid_model import load

__all__ = ["fit", "load"]
