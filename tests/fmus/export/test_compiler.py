import os
import shutil
import sys
import tempfile

import pytest

from fmus.errors import RunError
from fmus.export import compiler


@pytest.fixture
def compile_something(tmp_path):
    (tmp_path / "one.c").write_text("int one(void) { return 1; }")
    platform = compiler.this_platform()
    library = tmp_path / f"one{platform.suffix}"
    return lambda: compiler.compile_library([tmp_path / "one.c"], library, platform) or library


@pytest.mark.slow
def test_no_home_is_needed_beside_the_cache(compile_something, tmp_path, monkeypatch):
    for name in ("CC", "XDG_CACHE_HOME", "ZIG_GLOBAL_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "missing"))
    monkeypatch.setenv("FLOCSIM_CACHE", str(tmp_path / "cache"))
    assert compile_something().stat().st_size
    assert not (tmp_path / "missing").exists()


def test_a_silent_failure_in_a_full_folder_is_explained(compile_something, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=4096)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    monkeypatch.setenv("CC", f'"{sys.executable}" -c "exit(7)"')
    with pytest.raises(RunError, match=r"status 7\. The temporary folder .* is full") as raised:
        compile_something()
    assert tempfile.gettempdir() in str(raised.value)


def test_quotes_in_cc_go_and_backslashes_stay_on_windows(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    monkeypatch.setattr(sys, "platform", "win32")
    words = compiler._words(r'"C:\Program Files\LLVM\clang.exe" -I"\\server\a b" -O1')
    assert words == [r"C:\Program Files\LLVM\clang.exe", r"-I\\server\a b", "-O1"]


@pytest.mark.skipif(os.name != "posix", reason="makes a shell script")
def test_cc_may_be_a_bare_path_with_spaces(compile_something, tmp_path, monkeypatch):
    (program := tmp_path / "my cc").write_text("#!/bin/sh\necho it ran; exit 1\n")
    program.chmod(0o755)
    monkeypatch.setenv("CC", str(program))
    with pytest.raises(RunError, match="it ran"):
        compile_something()
