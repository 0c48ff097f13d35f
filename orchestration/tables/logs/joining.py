"""From tables to channels: one for each tag, unit and site, continued from file to file."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from orchestration.tables.cells.labels import plain_unit, split_heading
from orchestration.tables.formats.grid import check_size
from orchestration.tables.logs.channel import Channel, Part
from orchestration.tables.logs.tags import Tags, find_tags, group_codes, is_plain_value
from orchestration.tables.options import TableOptions
from orchestration.tables.table import EPOCH, Column, Table, in_seconds


def row_times(table: Table) -> np.ndarray:
    """Seconds since 1970 or as the file counts them; failing that, its own unit or its rows."""
    time = table.time
    if time is None or time.unit is None:
        return time.values if time else np.arange(len(table), dtype=float)
    origin = ((time.origin or EPOCH) - EPOCH).total_seconds()
    return np.asarray(in_seconds(time.values, time.unit) + origin)


def channels_of(tables: Sequence[Table], options: TableOptions) -> tuple[list[Channel], list[str]]:
    """The channels, and notes on how the tables were split."""
    by_name: dict[str, list[Channel]] = defaultdict(list)
    notes = []
    for table in tables:
        tags = find_tags(table, options.get("tag_column"))
        channels = list(_split(table, tags) if _is_tall(tags) else _whole(table, tags))
        for channel in channels:
            if len(tables) > 1 or table.sheet:
                channel = replace(channel, words=(_origin(table), *channel.words))
            by_name[channel.name].append(channel)
        if len(channels) > len(tags.values) and _is_tall(tags):
            by = " and ".join(f"'{c.name}'" for c in tags.naming or tags.units.values())
            notes.append(
                f"Split {table.sheet or table.path.name} by {by} into {len(channels)} signals."
            )
        for column in (c for c in tags.naming if not all(c.cells)):
            notes.append(f"Set apart {column.cells.count('')} rows that have no '{column.name}'.")
    return [channel for same in by_name.values() for channel in _joined(same)], notes


def _origin(table: Table) -> str:
    return table.sheet or table.path.stem


def _is_tall(tags: Tags) -> bool:
    return bool(tags.naming or tags.units or tags.bad.any())


def _doubt(table: Table, tags: Tags) -> str:
    if not tags.suspect:
        return ""
    return (
        f"{table.source}: many rows share their time, and '{tags.suspect.name}' tells them apart. "
        f"Set tag_column to '{tags.suspect.name}', or to 'none' to keep the first row of each time."
    )


def _whole(table: Table, tags: Tags) -> Iterator[Channel]:
    rows, times, doubt = np.arange(len(table)), row_times(table), _doubt(table, tags)
    for column in table.columns:
        part = Part(table, column, rows, times)
        yield Channel(column.name, column.unit, (column.name,), (part,), doubt=doubt)


def _split(table: Table, tags: Tags) -> Iterator[Channel]:
    times, codes = row_times(table), group_codes(tags.naming, np.zeros(len(table), dtype=int))
    check_size(table.source, 1, (codes.max() + 1) * len(tags.values))
    order = np.argsort(codes, kind="stable")
    plain = [column for column in tags.values if is_plain_value(column)]
    for group in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        labels = [split_heading(c.cells[group[0]] or f"no {c.name}") for c in tags.naming]
        names = [name for name, _ in labels if name]
        others = [column.cells[group[0]] for column in tags.others]
        for column in tags.values:
            is_the_value = len(tags.values) == 1 or plain == [column]
            name = ".".join(names if names and plain == [column] else [*names, column.name])
            stated = column.unit or next((unit for _, unit in labels if unit), "")
            by_unit = _by_unit(group, tags.units.get(column), column.values)
            for unit, rows in by_unit.items():
                kept = rows[~tags.bad[rows]] if is_the_value else rows
                own_name = f"{name} [{unit}]" if len(by_unit) > 1 else name
                note = f"Left out {len(rows) - len(kept)} samples of '{name}' that the file flags."
                yield Channel(
                    own_name,
                    unit or stated,
                    (*names, *others, column.name),
                    (Part(table, column, kept, times[kept]),),
                    (note,) * (len(kept) < len(rows)),
                    _doubt(table, tags),
                )


def _by_unit(rows: np.ndarray, unit: Column | None, values: np.ndarray) -> dict[str, np.ndarray]:
    """The rows in each unit, however it is spelt."""
    if not unit:
        return {"": rows}
    cells = [unit.cells[row] for row in rows]
    plain = {cell: plain_unit(cell) for cell in dict.fromkeys(cells)}
    written = {unit: cell for cell, unit in reversed(plain.items())}
    units = np.array([plain[cell] for cell in cells])
    groups = {written[unit]: rows[units == unit] for unit in dict.fromkeys(plain.values())}
    measured = {unit: own for unit, own in groups.items() if np.isfinite(values[own]).any()}
    return measured or groups


def _joined(channels: list[Channel]) -> list[Channel]:
    """Channels of one name as one if each takes over from another, or else named by origin."""
    if len(channels) == 1:
        return channels
    first = channels[0]
    parts = sorted((part for channel in channels for part in channel.parts), key=_span)
    is_one_unit = len({plain_unit(channel.unit) for channel in channels}) == 1
    if is_one_unit and all(map(_continues, parts, parts[1:])):
        origins = ", ".join(_origin(part.table) for part in parts)
        notes = (*(n for c in channels for n in c.notes), f"Joined '{first.name}' from {origins}.")
        doubt = max(channel.doubt for channel in channels)
        return [replace(first, words=first.words[1:], parts=tuple(parts), notes=notes, doubt=doubt)]
    uses = Counter(channel.words[0] for channel in channels)
    renamed = []
    for channel in channels:
        origin, path = channel.words[0], channel.parts[0].table.path
        if uses[origin] > 1:
            origin = f"{path.stem if origin != path.stem else path.parent.name}.{origin}"
        renamed.append(replace(channel, name=f"{origin}.{channel.name}"))
    return renamed


def _span(part: Part) -> tuple[float, float]:
    times = part.times[~np.isnan(part.times)]
    return (times.min(), times.max()) if times.size else (np.inf, np.inf)


def _continues(early: Part, late: Part) -> bool:
    """Whether the two say the same over the time that both cover."""
    start, end = _span(late)[0], min(_span(early)[1], _span(late)[1])
    if start == end and _span(early)[0] < start < _span(late)[1]:
        return True  # exports often share their last row, which may have been cut short
    samples = []
    for part in (early, late):
        values = part.column.values[part.rows]
        within = (part.times >= start) & (part.times <= end) & ~np.isnan(values)
        samples.append(np.unique(np.column_stack([part.times[within], values[within]]), axis=0))
    is_apart = start > end
    return is_apart or (bool(samples[0].size) and np.array_equal(samples[0], samples[1]))
