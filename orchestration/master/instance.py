"""One instance of an FMU, for the calls that are made outside the inner loop."""

import ctypes
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from string import ascii_letters
from typing import Any
from urllib.parse import unquote

from fmus.errors import InputError, RunError
from orchestration.master import kernel
from orchestration.master.package import FLOAT_TYPES, REAL_TYPES, Package

_FUNCTIONS = {
    2: (
        "SetReal",
        "GetReal",
        "SetRealInputDerivatives",
        "GetRealOutputDerivatives",
        "DoStep",
        "GetFMUstate",
        "SetFMUstate",
    ),
    3: (
        "SetFloat64",
        "GetFloat64",
        "",
        "GetOutputDerivatives",
        "DoStep",
        "GetFMUState",
        "SetFMUState",
    ),
}
_SIZES = {"Real": 8, "Integer": 4}  # FMI 3 has the size in the name
_ENUMERATIONS = {2: "Integer", 3: "Int64"}


class Instance:
    def __init__(self, name: str, package: Package) -> None:
        self.name = name
        self.package = package
        self._log = ctypes.create_string_buffer(kernel.MESSAGE_SIZE)
        self._fmu = _load(name, package)
        with self._reporting("could not be instantiated"):
            self._instantiate()

    @property
    def handle(self) -> int:
        return int(self._fmu.component)

    def functions(self) -> dict[str, int | None]:
        """The addresses of the calls that the inner loop makes."""
        names = _FUNCTIONS[self.package.fmi_version]
        return dict(zip(kernel.CALLS, map(self._address, names), strict=True))

    def access(self, verb: str, names: Sequence[str]) -> "ctypes.Array[kernel.Access] | None":
        """How the inner loop can `Set` or `Get` these variables, unless all are doubles."""
        kinds = [self._type(name) for name in names]
        if all(kind in REAL_TYPES for kind in kinds):
            return None
        sizes = _SIZES | {"Boolean": 4 if self.package.fmi_version == 2 else 1}
        return (kernel.Access * len(kinds))(
            *(
                kernel.Access(
                    self._address(verb + kind),
                    sizes.get(kind) or int(kind.lstrip(ascii_letters)) // 8,
                    b"f" if kind == "Real" else kind[0].lower().encode(),
                )
                for kind in kinds
            )
        )

    def complaint(self, otherwise: str) -> str:
        """The last warning or error that the FMU logged."""
        return self._log.value.decode(errors="replace").strip() or otherwise

    def set(self, values: Mapping[str, float]) -> None:
        by_type: dict[str, dict[int, float]] = defaultdict(dict)
        for name, value in values.items():
            by_type[self._type(name)][self.package.references[name]] = value
        with self._reporting("refused a value"):
            for kind, group in by_type.items():
                convert = float if kind in FLOAT_TYPES else int
                getattr(self._fmu, f"set{kind}")(list(group), list(map(convert, group.values())))

    def get(self, name: str) -> float:
        with self._reporting(f"did not give {name}"):
            read = getattr(self._fmu, f"get{self._type(name)}")
            return float(read([self.package.references[name]])[0])

    def enter_initialization(self, start_seconds: float, tolerance: float) -> None:
        experiment = {"tolerance": tolerance, "startTime": start_seconds / self.package.seconds}
        with self._reporting("could not be initialised"):
            if self.package.fmi_version == 2:
                self._fmu.setupExperiment(**experiment)
                self._fmu.enterInitializationMode()
            else:
                self._fmu.enterInitializationMode(**experiment)

    def exit_initialization(self) -> None:
        with self._reporting("could not be initialised"):
            self._fmu.exitInitializationMode()

    def save(self) -> ctypes.c_void_p:
        if not self.package.can_save:
            raise InputError(f"{self.name} cannot save its state, so there can be no snapshot.")
        with self._reporting("could not save its state"):
            state: ctypes.c_void_p = self._fmu.getFMUState()
            return state

    def restore(self, state: ctypes.c_void_p) -> None:
        with self._reporting("could not restore its state"):
            self._fmu.setFMUState(state)

    def discard(self, state: ctypes.c_void_p) -> None:
        if self._fmu.component and state:
            with suppress(Exception):
                self._fmu.freeFMUState(state)

    def close(self) -> None:
        """The library stays loaded, since some FMUs crash when theirs is unloaded."""
        if self._fmu.component:
            with suppress(Exception):
                self._fmu.terminate()
            getattr(self._fmu, f"fmi{self.package.fmi_version}FreeInstance")(self._fmu.component)
            self._fmu.component = None

    def _address(self, name: str) -> int | None:
        function = getattr(self._fmu.dll, f"fmi{self.package.fmi_version}{name}", 0)
        return ctypes.cast(function, ctypes.c_void_p).value

    def _type(self, name: str) -> str:
        kind = self.package.types[name]
        return _ENUMERATIONS[self.package.fmi_version] if kind == "Enumeration" else kind

    def _instantiate(self) -> None:
        from fmpy import fmi2

        log = self._log
        if self.package.fmi_version == 3:

            def keep(_environment: Any, status: int, _category: bytes, message: bytes) -> None:
                if status:
                    log.value = (message or b"")[: kernel.MESSAGE_SIZE - 1]

            self._fmu.instantiate(logMessage=keep)
            return
        callbacks = fmi2.fmi2CallbackFunctions.from_buffer_copy(fmi2.defaultCallbacks)
        callbacks.logger = ctypes.cast(kernel.library().master_log, fmi2.fmi2CallbackLoggerTYPE)
        callbacks.componentEnvironment = ctypes.addressof(log)
        self._fmu.callbacks = callbacks
        resources = self.package.folder / "resources"
        # pythonfmu decodes no escape in a URI but the space, and logs nothing unless asked to.
        location = resources.as_uri()
        if (resources / "slavemodule.txt").exists():
            location = unquote(location)
        self._fmu.component = self._fmu.fmi2Instantiate(
            self.name.encode(),
            fmi2.fmi2CoSimulation,
            self.package.token.encode(),
            location.encode(),
            ctypes.byref(callbacks),
            False,
            True,
        )
        # Left to itself, pythonfmu frees its hold on Python twice when the process ends.
        if release := getattr(self._fmu.dll, "finalizePythonInterpreter", None):
            release()
        if not self._fmu.component:
            raise RunError("it gave no reason.")

    @contextmanager
    def _reporting(self, failure: str) -> Iterator[None]:
        self._log.value = b""
        try:
            yield
        except Exception as error:  # fmpy raises plain exceptions
            raise RunError(f"{self.name} {failure}: {self.complaint(str(error))}") from error


def _load(name: str, package: Package) -> Any:
    from fmpy.fmi2 import FMU2Slave
    from fmpy.fmi3 import FMU3Slave

    try:
        with chdir(Path.cwd()):  # fmpy stays in the library's folder when loading fails
            return (FMU2Slave if package.fmi_version == 2 else FMU3Slave)(
                guid=package.token,
                modelIdentifier=package.identifier,
                unzipDirectory=str(package.folder),
                instanceName=name,
                requireFunctions=False,
            )
    except Exception as error:
        raise InputError(
            f"{name}: the FMU has no binary that loads on this machine. Export it for this "
            f"platform. ({error})"
        ) from error
