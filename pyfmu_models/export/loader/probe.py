"""Travels in each FMU. The loader runs it in a Python to learn whether, and how, to load that one.

An old Python 3 must be able to run it as far as the check of its version.
"""

import sys

OLDEST_PYTHON = (3, 11)


def answer() -> str:
    """`flocsim-yes:LIBRARY`, a line break and the executable, or else `flocsim-no:REASON`."""
    if sys.version_info < OLDEST_PYTHON:
        return "flocsim-no:is older than Python " + ".".join(map(str, OLDEST_PYTHON))
    import sysconfig
    from importlib.util import find_spec
    from pathlib import Path

    if sys.maxsize < 2**32:
        return "flocsim-no:is not a 64-bit Python"
    needed = Path(__file__).with_name("imports.txt").read_text(encoding="utf-8").split()
    missing = [name for name in needed if not find_spec(name)]
    if missing:
        return "flocsim-no:lacks " + ", ".join(missing)

    home, setting = Path(sys.base_prefix), sysconfig.get_config_var
    # Some distributions link Python statically, and ship the shared library as well.
    suffix = ".dylib" if sys.platform == "darwin" else ".so.1.0"
    name = "libpython" + (setting("LDVERSION") or "") + suffix
    libraries = [
        home / ("python" + setting("py_version_nodot") + ".dll"),
        home / (setting("PYTHONFRAMEWORK") or name),
        home / "lib" / name,
        home / "lib" / (setting("MULTIARCH") or "") / name,
        Path(setting("LIBDIR") or home, name),
    ]
    for library in libraries:
        if library.is_file():
            return "flocsim-yes:" + str(library) + "\n" + sys.executable
    return "flocsim-no:has no shared library (" + name + ")"


if __name__ == "__main__":
    sys.stdout.buffer.write(answer().encode("utf-8", "surrogateescape"))
