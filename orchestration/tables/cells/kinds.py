"""Whether a cell holds a value, marks a missing one, or is a word."""

import re

from orchestration.tables.cells.dates import is_clock, is_date
from orchestration.tables.cells.numbers import is_number

_MISSING = re.compile(
    r"[-?*.\u2013\u2014]*|[-+]?(nan|inf(inity)?)|n[./]?[ad]\.?|null|none|nat|bad|missing|#.*",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or is_clock(cell)


def is_word(cell: str) -> bool:
    return not _MISSING.fullmatch(cell) and not is_value(cell)
