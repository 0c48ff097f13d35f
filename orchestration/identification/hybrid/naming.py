"""Which column of a log is which figure or target."""

from collections.abc import Mapping, Sequence

from fmus.errors import InputError, suggest
from fmus.modelling.variable import Variable
from orchestration.tables.cells.labels import spelling
from orchestration.tables.logs.channel import Channel
from orchestration.tables.logs.log import Log

_SYNONYMS = {
    "Q": ("flow",),
    "S_NH": ("NH4", "NH4N", "NH3N", "ammonia", "ammonium"),
    "S_NO": ("NO3", "NO3N", "NOx", "NOxN", "nitrate"),
    "TSS": ("SS", "solids"),
    "T": ("temp", "temperature"),
}
_SIDES = {
    "in": ("in", "inf", "infl", "influent", "inlet"),
    "out": ("out", "eff", "effl", "effluent", "outlet"),
}


def choose_columns(
    log: Log, entries: Sequence[str] | None, known: Mapping[str, Variable]
) -> dict[str, str]:
    """The column for each figure or target. An entry is `COD=column`, or a column named for one.

    Without entries, these are the columns with names such as `COD_in` or `effluent COD`.
    """
    pairs = [_named(log, entry, known) for entry in entries or ()]
    if entries is None:
        pairs = [(name, column) for name in known for column in _evident(log, name)]
    chosen: dict[str, str] = {}
    for name, column in pairs:
        if name in chosen:
            raise InputError(
                f"{log.source}: both '{chosen[name]}' and '{column.name}' would be {name}. "
                f"Choose one, as in {name}={column.name}."
            )
        chosen[name] = column.name
    return {name: chosen[name] for name in known if name in chosen}


def _evident(log: Log, name: str) -> list[Channel]:
    """A flow needs no side, but is not the influent's if it has the other one."""
    found = [column for column in log.columns if column.spellings & _spellings(name, True)]
    if not found and (name == "Q_in" or not name.endswith(("_in", "_out"))):
        bare = _spellings(name, False)
        found = [
            c for c in log.columns if c.spellings & bare and not c.spellings & {*_SIDES["out"]}
        ]
    return found


def _named(log: Log, entry: str, known: Mapping[str, Variable]) -> tuple[str, Channel]:
    word, _, key = entry.partition("=") if entry not in log.names else ("", "", "")
    columns = log.fitting(key or entry) or [log.column(key or entry)]
    said = {spelling(word)} if key else set().union(*(column.spellings for column in columns))
    for name in known:
        if said & (_spellings(name, True) | _spellings(name, False)):
            sided = [c for c in columns if c.spellings & _spellings(name, True)]
            return name, sided[0] if len(sided) == 1 else log.column(key or entry)
    raise InputError(
        f"'{entry}' does not say what it measures. Write it like "
        f"{next(iter(known))}={key or entry}. {suggest('', known)}"
    )


def _spellings(name: str, with_side: bool) -> set[str]:
    quantity, _, side = name.rpartition("_") if "_" in name else (name, "", "")
    aliases = map(spelling, (quantity, *_SYNONYMS.get(quantity, ())))
    marks = _SIDES.get(side, ()) if with_side else ("",)
    return {word for alias in aliases for mark in marks for word in (alias + mark, mark + alias)}
