"""MATLAB files that hold one matrix, or a vector for each column."""

import struct
import warnings
import zlib
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from fmus.errors import InputError, suggest
from orchestration.tables.formats.grid import (
    Grid,
    Row,
    check_size,
    check_unpacked_size,
    number_cell,
)

_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of a zlib-packed element
_PIECE_BYTES = 16_384
_WIDEST_UPRIGHT = 30


def read_matlab(content: bytes, path: Path, variable: str | None) -> Grid:
    arrays = _numeric_arrays(_load(content, path))
    if variable is not None:
        if variable not in arrays:
            raise InputError(f"{path} has no matrix '{variable}'. {suggest(variable, arrays)}")
        arrays = {variable: arrays[variable]}
    if not arrays:
        raise InputError(f"{path} holds no matrix or vector of real numbers.")

    shapes = {array.shape for array in arrays.values()}
    if len(shapes) == 1 and len(shapes.pop()) == 1:
        header, matrix = [Row(0, list(arrays))], np.column_stack(list(arrays.values()))
    elif len(arrays) == 1:
        header, (matrix,) = [], arrays.values()
        if matrix.shape[1] > max(len(matrix), _WIDEST_UPRIGHT):
            matrix = matrix.T  # Simulink's To File block writes a signal in each row
    else:
        raise InputError(f"{path} holds several arrays. Set sheet to one of: {', '.join(arrays)}.")
    check_size(path, *matrix.shape)
    rows = [Row(n, list(map(number_cell, row))) for n, row in enumerate(matrix.tolist(), start=1)]
    return Grid(header + rows, row_word="row")


def _load(content: bytes, path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    if content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path} is in MATLAB's HDF5 format. Save it with save(..., '-v7').")
    try:
        if content.startswith(b"MATLAB"):
            _check_packing(content, path)
        with warnings.catch_warnings(action="error"):  # SciPy only warns of unreadable variables
            return dict(loadmat(BytesIO(content), simplify_cells=True))
    except InputError:
        raise
    except Exception as error:  # damage surfaces as almost any kind of error
        raise InputError(
            f"{path} is not a MATLAB file, or is damaged ({error}). Save it again."
        ) from error


def _check_packing(content: bytes, path: Path) -> None:
    """Unpack each variable without keeping it, which tests its size and its checksum."""
    byte_order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    position, total = _HEADER_BYTES, 0
    while position < len(content):
        kind, size = struct.unpack_from(f"{byte_order}II", content, position)
        element = content[position + 8 : position + 8 + size]
        position += 8 + size
        if kind == _COMPRESSED:
            unpacker = zlib.decompressobj()
            for start in range(0, len(element), _PIECE_BYTES):
                total += len(unpacker.decompress(element[start : start + _PIECE_BYTES]))
                check_unpacked_size(path, total)


def _numeric_arrays(variables: dict[str, Any]) -> dict[str, np.ndarray]:
    """The real vectors and matrices, with those that are fields of a struct."""
    arrays: dict[str, np.ndarray] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            fields = _numeric_arrays(value)
            prefix = f"{name}." if fields.keys() & {*arrays, *variables} else ""
            arrays |= {prefix + field: array for field, array in fields.items()}
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            arrays[name] = value
    return {name: array for name, array in arrays.items() if array.ndim <= 2 and array.size > 1}
