"""The page "Your own plant", followed as it stands."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import flocsim
from support import command

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "own-plant"
PAGE = (ROOT / "docs" / "own-plant.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```", PAGE, re.S | re.M)


def follow(verb, folder, expected=lambda warning: False):
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    for line in re.findall(rf"^flocsim ({verb} .*)", PAGE, re.M):
        done = command(*shlex.split(line), cwd=folder)
        assert done.returncode == 0, done.stderr
        assert [text for text in done.stderr.splitlines() if not expected(text)] == []


def test_the_page_shows_the_files_as_they_are():
    shown = [text for language, text in BLOCKS if language != "sh"]
    for name, text in zip(("lab.csv", "log.csv", "plant.toml"), shown, strict=True):
        assert text in (EXAMPLE / name).read_text(encoding="utf-8")


def test_the_runs_give_what_the_page_says(tmp_path):
    follow("run", tmp_path)
    first, second = (flocsim.load(tmp_path / name).indices for name in ("first", "second"))
    assert first["RMSE_aerated.S_NO"] < first["RMSE_of_mean_aerated.S_NO"] / 2
    assert first["bias_aerated.S_NH"] > 0.15
    assert second["RMSE_aerated.S_NH"] < first["RMSE_aerated.S_NH"] / 2
    assert "TN out and effluent.TN" in (tmp_path / "first/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_fit_finds_the_rate_that_the_log_was_made_with(tmp_path):
    follow("calibrate", tmp_path, expected=lambda warning: "TN out" in warning)
    summary = json.loads((tmp_path / "fitted" / "summary.json").read_text(encoding="utf-8"))
    assert summary["parameters"]["parameters.mu_A"]["value"] == pytest.approx(0.56, rel=0.05)
