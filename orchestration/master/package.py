"""An unpacked FMU, and what its model description promises."""

import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from fmus.cache import cached_folder, digest
from fmus.errors import InputError
from fmus.modelling.variable import Role, Variable
from fmus.units import BASES, SIUnit, to_si
from orchestration.master.kernel import HIGHEST_ORDER

MOST_UNPACKED_BYTES = 2 * 1024**3
MOST_FILES = 100_000
REAL_TYPES = ("Real", "Float64")
FLOAT_TYPES = (*REAL_TYPES, "Float32")
_ROLES: dict[str, Role] = {"parameter": "parameter", "input": "input", "output": "output"}
_NOT_NUMBERS = ("String", "Binary", "Clock")


@dataclass(frozen=True, eq=False)
class Package:
    folder: Path
    name: str
    description: str
    identifier: str
    token: str
    fmi_version: int
    is_own: bool  # made by flocsim
    variables: Mapping[str, Variable]  # the scalar numbers
    references: Mapping[str, int]
    types: Mapping[str, str]
    units: Mapping[str, SIUnit]
    feedthrough: Mapping[str, frozenset[str]]
    seconds: float  # in one unit of its time
    input_order: int
    has_slopes: bool
    can_save: bool
    can_vary_step: bool


@lru_cache(maxsize=256)
def read_package(folder: Path, validate: bool = False) -> Package:
    from fmpy import read_model_description

    try:
        model = read_model_description(folder, validate=validate)
    except Exception as error:  # fmpy raises plain exceptions
        raise InputError(f"its modelDescription.xml cannot be read: {error}") from error
    if model.fmiVersion[0] not in "23" or model.coSimulation is None:
        raise InputError("it is not an FMI 2 or 3 Co-Simulation FMU. Export it as one.")
    abilities, version = model.coSimulation, int(model.fmiVersion[0])
    is_own = (model.generationTool or "").startswith("flocsim")
    scalars = [v for v in model.modelVariables if v.type not in _NOT_NUMBERS and not v.dimensions]
    variables = {scalar.name: _variable(scalar) for scalar in scalars}
    units = _units(model, {variable.unit for variable in variables.values()})
    clock = next((variables[v.name] for v in scalars if v.causality == "independent"), None)
    interpolates = version == 2 and abilities.canInterpolateInputs
    return Package(
        folder=folder,
        name=model.modelName,
        description=model.description or "",
        identifier=abilities.modelIdentifier,
        token=model.instantiationToken,
        fmi_version=version,
        is_own=is_own,
        variables=variables,
        references={scalar.name: scalar.valueReference for scalar in scalars},
        types={scalar.name: scalar.type for scalar in scalars},
        units=units,
        feedthrough={
            output.variable.name: frozenset(
                known.name for known in output.dependencies or () if known.causality == "input"
            )
            for output in model.outputs
        },
        seconds=units[clock.unit].factor if clock and clock.unit in units else 1.0,
        # The standard has no way to say which orders an FMU takes, and many take only the first.
        input_order=0 if not interpolates else HIGHEST_ORDER if is_own else 1,
        has_slopes=abilities.maxOutputDerivativeOrder > 0,
        can_save=abilities.canGetAndSetFMUstate,
        can_vary_step=abilities.canHandleVariableCommunicationStepSize,
    )


def unpack(archive: Path) -> Path:
    """The folder in the cache that holds the contents of an .fmu file."""
    try:
        with zipfile.ZipFile(archive) as source:
            _check_members(source.infolist())
            return cached_folder("imported", digest(archive.read_bytes()), source.extractall)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"it is not a sound .fmu (zip) file: {error}.") from error
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}.") from error


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MOST_FILES or sum(m.file_size for m in members) > MOST_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than {MOST_UNPACKED_BYTES // 1024**3} GB or {MOST_FILES} files."
        )
    for member in members:
        path = PurePosixPath(member.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts or PureWindowsPath(member.filename).drive:
            raise InputError(f"its file {member.filename!r} would land outside its folder.")
        if member.flag_bits & 1:
            raise InputError("it is encrypted. Export it without a password.")
    if "modelDescription.xml" not in (member.filename for member in members):
        raise InputError("it holds no modelDescription.xml, so it is not an FMU.")


def _variable(scalar: Any) -> Variable:
    def attribute(name: str) -> Any:
        return getattr(scalar, name) or getattr(scalar.declaredType, name, None)

    def number(text: str | None, default: float) -> float:
        return default if text is None else float({"true": "1", "false": "0"}.get(text, text))

    return Variable(
        name=scalar.name,
        role=_ROLES.get(scalar.causality, "local"),
        unit=attribute("unit") or "",
        description=scalar.description or "",
        start=number(scalar.start, 0.0),
        minimum=number(attribute("min"), -math.inf),
        maximum=number(attribute("max"), math.inf),
        nominal=abs(number(attribute("nominal"), 1.0)) or 1.0,
        discrete=scalar.variability != "continuous",
    )


def _units(model: Any, names: set[str]) -> dict[str, SIUnit]:
    """What the FMU says that its units are, or else what their names say."""
    units = {name: si for name in names if name and (si := to_si(name))}
    for unit in model.unitDefinitions:
        if (base := unit.baseUnit) is not None:
            powers = tuple(int(getattr(base, name)) for name in BASES)
            units[unit.name] = SIUnit(powers, float(base.factor), float(base.offset))
    return units
