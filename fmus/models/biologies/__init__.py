"""The biologies that a scenario can name."""

from pathlib import Path

from fmus.errors import InputError, suggest
from fmus.models.asm1 import ASM1
from fmus.models.biology import Biology

BIOLOGIES = {biology.name: biology for biology in (ASM1,)}
DEFAULT_BIOLOGY = ASM1


def find_biology(name: str, folder: Path = Path()) -> Biology:
    """One of BIOLOGIES, in upper or lower case."""
    for known, biology in BIOLOGIES.items():
        if known.lower() == name.lower():
            return biology
    raise InputError(f"there is no biology '{name}'. {suggest(name, BIOLOGIES)}")
