"""Python for Windows under wine, and for ARM Linux under qemu, as `.ci/machines` unpacks them.

Zig cannot link under wine and is slow under qemu, so their `CC` is this machine's zig.
"""

import json
import os
import shlex
import shutil
import socketserver
import subprocess
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata, util
from pathlib import Path

import pytest

from fmus.export.compiler import PLATFORMS

PROJECT = Path(__file__).parents[2]
USER = "José Müller"

# A Windows program cannot wait for a Linux one, so it asks the test's process to run it.
_RELAY = """
import json, os, socket, sys
with socket.create_connection(("127.0.0.1", int(sys.argv[1]))) as test:
    test.sendall(json.dumps([os.getcwd(), *sys.argv[2:]]).encode() + b"\\n")
    sys.exit(test.makefile().read() or None)
"""


@dataclass
class Machine:
    platform: str
    home: Path
    emulator: list
    python: list
    env: dict

    def run(self, *arguments):
        """Wine needs all three streams to be pipes."""
        line = list(map(str, [*self.python, *arguments]))
        options = {"capture_output": True, "encoding": "utf-8", "errors": "replace", "input": ""}
        return subprocess.run(line, cwd=self.home, env=self.env, timeout=900, **options)


@contextmanager
def arm(folder):
    root, qemu = _unpacked("arm"), shutil.which("qemu-aarch64") or pytest.skip("needs qemu-user")
    (home := folder / USER).mkdir()
    emulator = [qemu, "-L", root]
    # Unless the kernel knows of qemu, only a program of this machine can be started from there.
    python = home / "python"
    python.write_text(f'#!/bin/sh\nexec {_joined(*emulator, root / "usr/bin/python3.11")} "$@"\n')
    python.chmod(0o755)
    env = _environment(home, str, ":") | {"CC": _joined(*_zig("aarch64-linux"))}
    env |= {"HOME": os.environ["HOME"], "FLOCSIM_PYTHON": str(python)}
    yield Machine("aarch64-linux", home, emulator, [python], env)


@contextmanager
def windows(folder):
    wine, home = _unpacked("wine") / "usr/lib/wine", folder / USER
    home.mkdir()
    (home / "Python").symlink_to(_unpacked("windows"))
    (home / "relay.py").write_text(_RELAY)
    python = _for_windows(home / "Python/python.exe")
    env = _environment(home, _for_windows, ";") | {
        "WINEPREFIX": str(_unpacked("wine") / "prefix"),  # kept, as it is slow to make
        "WINELOADER": str(wine / "wine64"),
        "WINESERVER": str(wine / "wineserver64"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe=",
        "FLOCSIM_PYTHON": python,
    }
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Compiler) as server:
        server.drive = Path(env["WINEPREFIX"], "drive_c")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        relay = _for_windows(home / "relay.py")
        env["CC"] = f'"{python}" -S "{relay}" {server.server_address[1]}'
        try:
            _start_wine(wine, env)
            yield Machine("x86_64-windows", home, [wine / "wine64"], [wine / "wine64", python], env)
        finally:
            server.shutdown()
            subprocess.run([wine / "wineserver64", "-k"], env=env)


def _start_wine(wine, env):
    """Wine's services must not inherit a pipe that a test reads to its end."""
    Path(env["WINEPREFIX"]).mkdir(exist_ok=True)
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    subprocess.run([wine / "wineserver64", "-p60"], env=env, **quiet)
    subprocess.run([wine / "wine64", "wineboot"], env=env, check=True, **quiet)


class _Compiler(socketserver.StreamRequestHandler):
    def handle(self):
        folder, *words = (
            word.replace("\\", "/").replace("Z:/", "/").replace("C:/", f"{self.server.drive}/")
            for word in json.loads(self.rfile.readline())
        )
        done = subprocess.run([*_zig("x86_64-windows"), *words], cwd=folder, capture_output=True)
        if done.returncode:
            self.wfile.write(b"failed: " + done.stderr)


def _unpacked(name):
    folder = Path(os.environ.get("FLOCSIM_MACHINES", ""), name).absolute()
    if not (folder / "done").exists():
        pytest.skip("needs the folder that .ci/machines fills, named by FLOCSIM_MACHINES")
    return folder


def _environment(home, spelt, separator):
    """flocsim as if it were installed in `home`, with its cache there."""
    (home / "flocsim").symlink_to(PROJECT)
    for name in ("flocsim", "ziglang"):
        (record := home / "records" / f"{name}-0.dist-info").mkdir(parents=True)
        (record / "METADATA").write_text(f"Name: {name}\nVersion: {metadata.version(name)}\n")
    return {
        "PYTHONPATH": separator.join(spelt(home / name) for name in ("flocsim", "records")),
        "PYTHONIOENCODING": "utf-8",
        "FLOCSIM_CACHE": spelt(home / "My%20Cache"),
        "LANG": "C.UTF-8",
        "PATH": os.defpath,
    }


def _zig(platform):
    zig = Path(util.find_spec("ziglang").origin).with_name("zig")
    return [zig, "cc", "-target", PLATFORMS[platform].target]


def _for_windows(path):
    return "Z:" + str(path).replace("/", "\\")


def _joined(*words):
    return shlex.join(map(str, words))
