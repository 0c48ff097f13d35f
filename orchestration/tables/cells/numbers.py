"""Numbers with a decimal point or a decimal comma, and with or without marks for thousands."""

import math
import re
from collections.abc import Sequence

import numpy as np

_GROUP_MARKS = " '\u00a0\u2009\u202f\u2019"
_OTHER_MARK = {".": ",", ",": "."}
_GRAMMARS = {
    decimal: re.compile(
        rf"[-+\u2212]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_GROUP_MARKS}]\d{{3}})+)"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+\u2212]?\d+)?",
        re.ASCII,
    )
    for decimal, group in _OTHER_MARK.items()
}
_TO_PYTHON = {
    decimal: str.maketrans(f"{decimal}\u2212dD", ".-ee", group + _GROUP_MARKS)
    for decimal, group in _OTHER_MARK.items()
}
_PLAIN = {decimal: re.compile(rf"[-+0-9eE{decimal}]*") for decimal in _OTHER_MARK}
# A word such as Bad, an error of Excel's, or a laboratory's "below the detection limit".
_NO_VALUE = re.compile(r"\D*|#.*|[<>].*")

DECIMAL_MARKS = tuple(_OTHER_MARK)


def is_number(cell: str) -> bool:
    return any(grammar.fullmatch(cell) for grammar in _GRAMMARS.values())


def marks_shown(cells: Sequence[str]) -> dict[str, int]:
    """For each decimal mark, the first cell that can be read with that mark only."""
    everything = "".join(cells)
    present = [mark for mark in DECIMAL_MARKS if mark in everything]
    shown: dict[str, int] = {}
    for index, cell in enumerate(cells if present else ()):
        fitting = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(cell)]
        if len(fitting) == 1:
            shown.setdefault(fitting[0], index)
            if len(shown) == len(present):
                break
    return shown


def ambiguous(cells: Sequence[str]) -> list[int]:
    """The cells such as 1.234 or 1,234, whose value depends on the decimal mark."""
    return [
        index
        for index, cell in enumerate(cells)
        if ("." in cell or "," in cell) and all(g.fullmatch(cell) for g in _GRAMMARS.values())
    ]


def parse_numbers(cells: Sequence[str], decimal: str) -> tuple[np.ndarray, list[int]]:
    """The values, with NaN where there is none, and the cells that are garbled numbers."""
    if _PLAIN[decimal].fullmatch("".join(cells)):
        try:
            values = np.array([float(cell.replace(decimal, ".") or "nan") for cell in cells])
        except ValueError:
            pass
        else:
            if not np.isinf(values).any():
                return values, []

    grammar, to_python = _GRAMMARS[decimal], _TO_PYTHON[decimal]
    known = {
        cell: float(cell.translate(to_python)) if grammar.fullmatch(cell) else math.nan
        for cell in set(cells)
    }
    garbled = {
        cell
        for cell, value in known.items()
        if not math.isfinite(value) and not _NO_VALUE.fullmatch(cell)
    }
    places = [index for index, cell in enumerate(cells) if cell in garbled]
    return np.array([math.nan if cell in garbled else known[cell] for cell in cells]), places
