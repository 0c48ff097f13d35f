import json
import sys

import pytest

import flocsim
from flocsim import cli
from support.browser import assert_sound

BRIEF = {"seeds": 1, "hours": 6}


def test_the_command_writes_the_claims_and_the_figures(tmp_path, monkeypatch, capsys):
    line = "flocsim reproduce baruch-2007 --size seeds=1 --size hours=6 --out"
    monkeypatch.setattr(sys, "argv", [*line.split(), str(tmp_path)])
    with pytest.raises(SystemExit) as stop:
        cli.main()
    assert stop.value.code == 0
    assert "Not confirmed: The printed settings" in capsys.readouterr().out

    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert (summary["format"], summary["sizes"]) == (1, BRIEF)
    assert [list(figure) for figure in summary["figures"]] == [["name", "paper", "ours"]] * 2
    assert [figure["paper"] for figure in summary["figures"]] == [1, 2.1]
    assert "(h) The identifier" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("paper", "arguments", "message"),
    [
        ("akpan1", {}, "Did you mean 'akpan-1'"),
        ("cong", {"influent": "dry"}, "influent of its own"),
        ("cong", {"sizes": {"seed": 2}}, "Did you mean 'seeds'"),
        ("akpan-1", {"sizes": {"epochs": 0}}, "whole number from 1"),
        ("akpan-1", {"sizes": {"epochs": "many"}}, "whole number from 1"),
        ("akpan-2", {"influent": "no-such-file.csv"}, "no-such-file.csv"),
    ],
)
def test_wrong_input_is_refused(paper, arguments, message):
    with pytest.raises(flocsim.InputError, match=message):
        flocsim.reproduce(paper, **arguments)


def test_a_users_report_is_refused_before_the_work(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(flocsim.InputError, match=r"report\.html"):
        flocsim.reproduce("akpan-1", out=tmp_path, progress=lambda *_: pytest.fail("it began"))


@pytest.mark.slow
def test_the_report_is_drawn(tmp_path):
    found = flocsim.reproduce("baruch-2007", sizes=BRIEF, out=tmp_path)
    assert len(found.plot().data) == 14
    assert_sound(tmp_path / "report.html", "Marquardt learning")
