"""Running a Python file that the user names."""

import sys
from pathlib import Path
from types import ModuleType

from fmus.cache import digest
from fmus.errors import InputError, explain


def run_file(path: Path, kind: str) -> ModuleType:
    """As by `import`. `kind` is what the file defines, such as a block."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the {kind}'s file {path}: {error.strerror}.") from None
    # Named by its content, so that an edit takes effect within one Python session.
    name = f"flocsim_{kind}_{digest(str(path), source)}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            raise InputError(f"cannot load {path}: {explain(error, path)}") from error
    return sys.modules[name]
