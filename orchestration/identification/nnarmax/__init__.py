"""NNARMAX models, fitted to tables and to simulated plants."""

from orchestration.identification.nnarmax.fitting import fit
from orchestration.identification.nnarmax.nnarmax_model import load

__all__ = ["fit", "load"]
