"""One line that tells a block's author what went wrong, and where."""

from pathlib import Path
from traceback import extract_tb

from fmus.errors import FlocsimError


def explain(error: BaseException, file: Path) -> str:
    """What `error` says, and the last line of the block's `file` that led to it."""
    if isinstance(error, FlocsimError):
        return str(error)
    lines = [f.lineno for f in extract_tb(error.__traceback__) if Path(f.filename) == file]
    place = f" ({file.name}, line {lines[-1]})" if lines else ""
    return f"{type(error).__name__}: {error}{place}"
