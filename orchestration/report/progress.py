"""How long work tells of its progress."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]  # what is being done, and the share that is done


def quiet(task: str, share: float | None) -> None:
    """For a caller that asks for no progress."""
