"""What a model looks back on, and how large its networks are."""

from dataclasses import dataclass

from fmus.errors import InputError

_RANGES = {
    "past_outputs": (0, 1000),
    "past_inputs": (1, 1000),
    "past_errors": (0, 50),
    "delay": (0, 10_000),
    "hidden": (0, 100_000),
}


@dataclass(frozen=True)
class Structure:
    """The defaults are the papers'."""

    past_outputs: int = 2  # y(k-1), y(k-2), ...
    past_inputs: int = 2  # u(k-delay), u(k-delay-1), ...
    past_errors: int = 2  # e(k-1), e(k-2), ...
    delay: int = 1
    hidden: int = 5  # tanh neurons in each network
    linear_path: bool = False  # from past outputs and inputs straight to the output
    joint: bool = False  # one network for all outputs, instead of one for each

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            check_whole(name, getattr(self, name), least, most)
        for name in ("linear_path", "joint"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}.")
        if not (self.hidden or self.linear_path):
            raise InputError("a model with no hidden neurons needs the linear path.")

    @property
    def output_lags(self) -> range:
        return range(1, self.past_outputs + 1)

    @property
    def input_lags(self) -> range:
        return range(self.delay, self.delay + self.past_inputs)

    @property
    def error_lags(self) -> range:
        return range(1, self.past_errors + 1)

    @property
    def is_fed_back(self) -> bool:
        """If not, it needs inputs alone, and can learn from outputs that are seldom measured."""
        return bool(self.past_outputs or self.past_errors)

    @property
    def history(self) -> int:
        """How many samples must come before the first one that can be predicted."""
        return max(self.past_outputs, self.past_errors, self.input_lags[-1])

    def groups(self, outputs: int) -> list[slice]:
        """The outputs of each network."""
        return [slice(0, outputs)] if self.joint else [slice(i, i + 1) for i in range(outputs)]


def check_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
