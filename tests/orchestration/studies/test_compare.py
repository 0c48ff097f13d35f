import subprocess
import sys

import pytest

import flocsim


@pytest.fixture(scope="module")
def runs():
    return [
        flocsim.run("bioreactor-pi", set={"duration": "6 h", "controller.kp": kp})
        for kp in (3000, 1234)
    ]


def test_the_table_holds_each_runs_indices(runs):
    comparison = flocsim.compare(runs)
    assert list(comparison.table) == ["bioreactor-pi (1)", "bioreactor-pi (2)"]
    assert [column.to_dict() for _, column in comparison.table.items()] == [r.indices for r in runs]
    assert comparison.warnings == []


def test_the_page_shows_differing_settings_and_labels_as_text(runs, tmp_path):
    comparison = flocsim.compare({"<i>a</i>": runs[0], "b": runs[1]}, plot="plant.X_*")
    page = comparison.save(tmp_path / "new" / "page.html").read_text(encoding="utf-8")
    assert sorted(comparison.variables) == ["plant.X_R", "plant.X_m", "plant.X_ref"]
    assert "controller.kp" in page
    assert "controller.ki" not in page
    assert "<i>a</i>" not in page


def test_runs_of_different_plants_can_be_compared(runs, tmp_path):
    brief = {"set": {"duration": "1 d"}, "warmup": []}
    dry, rain = (flocsim.run("bsm1-open-loop", influent=w, **brief) for w in ("dry", "rain"))
    comparison = flocsim.compare({"pi": runs[0], "dry": dry, "rain": rain})
    assert comparison.table.loc["EQ"].tolist()[1:] == [dry.indices["EQ"], rain.indices["EQ"]]
    assert comparison.table.loc["EQ"].isna().tolist() == [True, False, False]
    assert "effluent.S_NH" in comparison.variables
    assert [text.split()[4] for text in comparison.warnings] == ["length.", "their"]
    assert comparison.save(tmp_path / "page.html").stat().st_size > 0


def test_the_command_tells_folders_of_one_name_apart(runs, tmp_path):
    for folder, run in zip("ab", runs, strict=True):
        run.save(tmp_path / folder / "run")
    command = [sys.executable, "-m", "flocsim", "compare", *(tmp_path / f / "run" for f in "ab")]
    done = subprocess.run([*command, "--out", tmp_path / "c.html"], capture_output=True, text=True)
    assert done.returncode == 0
    assert str(tmp_path / "b" / "run") in done.stdout
    assert f"{runs[1].indices['rms_X_R']:.4g}" in done.stdout
    assert (tmp_path / "c.html").exists()


def test_mistakes_are_explained(runs, tmp_path):
    with pytest.raises(flocsim.InputError, match="from 2 to"):
        flocsim.compare("one-folder")
    with pytest.raises(flocsim.InputError, match=r"no summary\.json"):
        flocsim.compare([runs[0], tmp_path])
    with pytest.raises(flocsim.InputError, match=r"Did you mean 'plant\.X_R'"):
        flocsim.compare(runs, plot="plant.XR")
    with pytest.raises(flocsim.InputError, match=r"ends in \.html"):
        flocsim.compare(runs).save(tmp_path / "summary.json")
