import pytest

from fmus.cache import cached_folder
from fmus.errors import RunError


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FLOCSIM_CACHE", str(tmp_path / "cache"))


def fill(folder):
    (folder / "binary").write_text("whole")


def test_sound_entry_is_not_built_again():
    first = cached_folder("thing", "key", fill)
    assert cached_folder("thing", "key", lambda folder: pytest.fail("built twice")) == first


@pytest.mark.parametrize("file", ["binary", ".manifest.json"])
@pytest.mark.parametrize("damage", [None, "", "wh", "[]", "{}", "7"])
def test_damaged_entry_is_rebuilt(file, damage):
    folder = cached_folder("thing", "key", fill)
    (folder / "binary").write_text("other")
    (folder / file).unlink()
    if damage is not None:
        (folder / file).write_text(damage)
    assert (cached_folder("thing", "key", fill) / "binary").read_text() == "whole"


@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "Full"), RunError)]
)
def test_interrupted_build_leaves_no_entry(fault, seen):
    def break_off(folder):
        (folder / "binary").write_text("half")
        raise fault

    with pytest.raises(seen):
        cached_folder("thing", "key", break_off)
    assert (cached_folder("thing", "key", fill) / "binary").read_text() == "whole"
