"""CasADi on Windows cannot open its plugins in a folder with an accent, but finds loaded ones."""

import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

# Those that flocsim uses, and the usual ones of a user's block.
_PLUGINS = {
    "conic": ("qrqp", "qpoases"),
    "integrator": ("cvodes", "rk"),
    "interpolant": ("linear", "bspline"),
    "linsol": ("csparse", "qr", "ldl"),
    "nlpsol": ("sqpmethod", "ipopt"),
    "rootfinder": ("newton", "fast_newton"),
}


def preload_plugins() -> None:
    spec = find_spec("casadi") if sys.platform == "win32" else None
    if spec is None or spec.origin is None or spec.origin.isascii():
        return
    import ctypes

    for kind, names in _PLUGINS.items():
        for name in names:
            with suppress(OSError):  # CasADi then says what is missing, if it is ever needed
                ctypes.CDLL(str(Path(spec.origin).with_name(f"libcasadi_{kind}_{name}.dll")))
