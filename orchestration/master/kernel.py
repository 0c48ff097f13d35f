"""The master's inner loop, which is C: its structures, and its library, compiled on first use."""

import ctypes
from ctypes import POINTER, Structure, c_bool, c_char, c_double, c_int, c_longlong, c_void_p
from enum import IntEnum
from functools import cache
from pathlib import Path

from fmus.cache import cached_folder, digest
from fmus.export.compiler import compile_library, compiler_identity, this_platform

HIGHEST_ORDER, UNWATCHED, MESSAGE_SIZE = 3, -1, 2048
CALLS = ("set", "get", "set_derivatives", "get_derivatives", "do_step", "save", "restore")


class Kind(IntEnum):
    TABLE = 0
    SAMPLED = 1
    CONTINUOUS = 2


class Failure(IntEnum):
    CALL_FAILED = 1
    NOT_FINITE = 2


def _fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class Signal(Structure):
    _fields_ = (
        *_fields(c_double, "value slope bend c1 c2 c3 end_value end_slope nominal"),
        *_fields(c_int, "is_unscaled order is_predicted is_held"),
    )


class Input(Structure):
    _fields_ = (*_fields(c_double, "factor offset"), ("signal", c_int))


class Access(Structure):
    _fields_ = (("call", c_void_p), ("size", c_int), ("type", c_char))


class Unit(Structure):
    _fields_ = (
        *_fields(c_int, "kind first_signal linked_count output_count"),
        *_fields(c_void_p, "times rows"),
        *_fields(c_int, "row_count fmi_version"),
        *_fields(c_void_p, f"instance saved_state {' '.join(CALLS)}"),
        ("seconds", c_double),
        ("period", c_longlong),
        *_fields(c_int, "is_lagging is_live has_slopes input_order input_count"),
        ("inputs", POINTER(Input)),
        *_fields(c_void_p, "input_references input_orders output_references output_orders buffer"),
        *_fields(POINTER(Access), "input_access output_access"),
    )


class Progress(Structure):
    _fields_ = (
        *_fields(c_longlong, "time step accepted rejected missed"),
        *_fields(c_double, "credit largest_error"),
        ("worst_signal", c_int),
    )


class Master(Structure):
    _fields_ = (
        ("progress", Progress),
        ("units", POINTER(Unit)),
        ("signals", POINTER(Signal)),
        ("visits", POINTER(c_int)),
        ("periods", POINTER(c_longlong)),
        *_fields(c_int, "unit_count visit_count period_count can_roll_back"),
        *_fields(c_double, "tolerance ticks_per_second"),
        *_fields(c_longlong, "shortest_step longest_step"),
        *_fields(c_int, "failure culprit"),
    )


@cache
def library() -> ctypes.CDLL:
    files = sorted((Path(__file__).parent / "loop").glob("*.[ch]"))
    platform = this_platform()
    name = f"master{platform.suffix}"

    def fill(folder: Path) -> None:
        compile_library([file for file in files if file.suffix == ".c"], folder / name, platform)

    key = digest(platform.name, compiler_identity(), *(file.read_bytes() for file in files))
    loaded = ctypes.CDLL(str(cached_folder("master", key, fill) / name))
    arguments: dict[str, list[type]] = {
        "initialize": [],
        "start": [],
        "refresh": [],
        "advance": [c_longlong],
        "observe": [c_void_p, c_int, c_void_p],
    }
    for call, rest in arguments.items():
        function = getattr(loaded, f"master_{call}")
        function.argtypes, function.restype = [POINTER(Master), *rest], c_bool
    return loaded
