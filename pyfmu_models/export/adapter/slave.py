"""The object that pythonfmu's binary calls for each FMI function.

Only the constructor may raise: after any other exception the binary frees its objects twice.
So a failure is logged and remembered, and from then on `do_step` reports it.
"""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from fmus.errors import RunError, suggest
from fmus.modelling.variable import Variable
from pyfmu_models.block import values, values_type
from pyfmu_models.export.adapter.failures import explain
from pyfmu_models.export.adapter.state import StateCodec

_PACKAGE = __name__.partition(".")[0]  # named after the build
_STATE_FORMAT = 1
_SAME_INSTANT = 1e-6  # of a period


class _Message(NamedTuple):
    msg: str
    status: int = 3  # fmi2Error
    category: str = "logStatusError"


class Fmi2Slave:
    """The binary finds its slave by a base class of this name. Value references index `_values`."""

    def __init__(self, resources: str) -> None:
        folder = Path(resources)
        _import_from(resources)
        settings = json.loads((folder / "block.json").read_text(encoding="utf-8"))
        module = import_module(f"{_PACKAGE}.{settings['module']}")
        self._file = Path(module.__file__ or "")
        self._class = getattr(module, settings["class"])
        self._options = settings["options"] | {k: folder / v for k, v in settings["files"].items()}

        self._variables = [Variable(**fields) for fields in settings["variables"]]
        roles = [variable.role for variable in self._variables]
        self._first_input, self._first_output = roles.count("parameter"), roles.index("output")
        names = [variable.name for variable in self._variables]
        self._input_type = values_type(tuple(names[self._first_input : self._first_output]))
        self._outputs = {name: r for r, name in enumerate(names) if r >= self._first_output}
        self._messages: list[_Message] = []
        self._codec = StateCodec(_PACKAGE)

        self._values = [variable.start for variable in self._variables]
        self._block: Any = None  # made at the first step, since some hosts set parameters late
        self._origin = self._period = 0.0
        self._samples = 0
        self._failure = ""

    def do_step(self, time: float, step: float) -> bool:
        """Take each sample that falls in [time, time + step), all with the present inputs."""
        if self._failure:
            return self._fail(self._failure)
        try:
            if self._block is None:
                if step <= 0:
                    return True
                self._origin, self._period = time, self._values[0] or step
                self._start()
            end = time + step - _SAME_INSTANT * self._period
            while (instant := self._origin + self._samples * self._period) < end:
                inputs = self._values[self._first_input : self._first_output]
                self._accept(self._block.sample(instant, tuple.__new__(self._input_type, inputs)))
                self._samples += 1
        except BaseException as error:
            return self._fail(explain(error, self._file))
        return True

    def get_real(self, references: list[int]) -> list[float]:
        numbers = self._values
        try:
            return [numbers[reference] for reference in references]
        except IndexError:
            self._fail(f"there is no value reference {max(references)}")
            return [math.nan] * len(references)

    def set_real(self, references: list[int], numbers: list[float]) -> None:
        for reference, number in zip(references, numbers, strict=True):
            if self._first_input <= reference < self._first_output:
                self._values[reference] = number
            else:
                self._set_start_value(reference, number)

    def _set_start_value(self, reference: int, number: float) -> None:
        if not 0 <= reference < len(self._values):
            self._fail(f"there is no value reference {reference}")
        elif objection := (variable := self._variables[reference]).objection(number):
            self._fail(f"{variable.name} {objection}")
        elif self._block is not None and number != self._values[reference]:
            self._fail(f"{variable.name} cannot be set after the first step")
        else:
            self._values[reference] = number

    def _start(self) -> None:
        parameters = {v.name: self._values[r] for r, v in enumerate(self._variables)}
        p = dict(list(parameters.items())[: self._first_input]) | {"period": self._period}
        block = self._class(**self._options)
        if hasattr(block, "start"):
            block.start(values(p))
        self._block = block

    def _accept(self, result: Any) -> None:
        if type(result) is not list and isinstance(result, Mapping):
            for name in result.keys() - self._outputs.keys():
                raise RunError(f"there is no output '{name}'. {suggest(str(name), self._outputs)}")
            result = [result.get(name, self._values[r]) for name, r in self._outputs.items()]
        try:
            numbers = list(map(float, result))
        except TypeError:
            if result is None:
                raise RunError("sample() returned nothing. End it with a return.") from None
            numbers = [float(result)]
        if len(numbers) != len(self._outputs):
            raise RunError(
                f"sample() returned {len(numbers)} values for {len(self._outputs)} outputs"
            )
        if not math.isfinite(sum(numbers)):
            for name, number in zip(self._outputs, numbers, strict=True):
                if not math.isfinite(number):
                    raise RunError(f"diverged: the output {name} is {number}")
        self._values[self._first_output :] = numbers

    def _fail(self, reason: str) -> bool:
        self._failure = reason
        # The binary hands the text to the host as a printf format, in which FMI reserves # too.
        text = reason.encode(errors="replace").decode().replace("%", "%%").replace("#", "##")
        self._messages.append(_Message(text))
        return False

    def _get_fmu_state(self) -> bytes:
        try:
            block = None if self._block is None else self._codec.save(self._block)
        except Exception as error:
            self._fail(f"cannot save the state: {explain(error, self._file)}")
            return b""
        clock = [self._origin, self._period, self._samples]
        state = {"values": self._values, "clock": clock, "failure": self._failure, "block": block}
        return json.dumps({"format": _STATE_FORMAT, "build": _PACKAGE} | state).encode()

    def _set_fmu_state(self, saved: bytes) -> None:
        try:
            state = json.loads(saved)
            if state["format"] != _STATE_FORMAT or state["build"] != _PACKAGE:
                raise RunError("it is from another FMU, or from another build of this one")
            pairs = zip(self._values, state["values"], strict=True)
            self._values = [float(number) for _, number in pairs]
            self._origin, self._period, self._samples = state["clock"]
            self._failure = str(state["failure"])
            if state["block"] is None:
                self._block = None
                return
            if self._block is None:
                self._start()  # makes what a state leaves out, such as functions and solvers
            self._codec.restore(self._block, state["block"])
        except BaseException as error:
            self._fail(f"cannot restore the state: {explain(error, self._file)}")

    @staticmethod
    def _fmu_state_to_bytes(state: bytes) -> bytes:
        return state

    _fmu_state_from_bytes = _fmu_state_to_bytes

    def _get_log_queue(self) -> list[_Message]:
        return self._messages

    def _nothing_to_do(self, *_: object) -> None:
        pass

    setup_experiment = enter_initialization_mode = exit_initialization_mode = _nothing_to_do
    terminate = _nothing_to_do

    def get_integer(self, references: Sequence[int], *_: object) -> list[Any]:
        if references:
            self._fail("every variable of this FMU is a Real")
        return [0] * len(references)

    get_boolean = set_integer = set_boolean = set_string = get_integer

    def get_string(self, references: Sequence[int]) -> list[str]:
        return ["" for _ in self.get_integer(references)]


def _import_from(resources: str) -> None:
    """Undo the binary's addition to `sys.path`, and point the carried packages at `resources`.

    They may have been imported from an earlier copy of this FMU, which the host has deleted.
    """
    if resources in sys.path:
        sys.path.remove(resources)
    for name, module in list(sys.modules.items()):
        if name.startswith(_PACKAGE) and hasattr(module, "__path__"):
            module.__path__ = [str(Path(resources, *name.split(".")))]
