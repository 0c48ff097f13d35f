"""The biologies that a scenario can name."""

from fmus.models.asm1 import ASM1

BIOLOGIES = {biology.name: biology for biology in (ASM1,)}
DEFAULT_BIOLOGY = ASM1
