from pathlib import Path

import pytest

import flocsim
from support import QUICK
from support.browser import HOSTILE

TOUR = Path(flocsim.__file__).parents[1] / "examples" / "tour.ipynb"


def test_a_result_shows_its_table_and_plots_by_unit(tmp_path):
    result = flocsim.run("bsm1-open-loop", **QUICK)
    assert "Effluent quality" in result._repr_html_()
    figure = result.plot("reactor*.S_O", "influent.Q")
    assert [trace.yaxis for trace in figure.data] == ["y"] * 5 + ["y2"]
    assert list(figure.data[-1].y) == result.timeseries["influent.Q"].tolist()
    assert flocsim.load(result.save(tmp_path)).plot().data[0].name == "effluent.S_NH"
    assert "<img" not in flocsim.compare({HOSTILE: result, "b": result})._repr_html_()
    with pytest.raises(flocsim.InputError, match=r"Did you mean 'influent\.Q'"):
        result.plot("influent.q")


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("PLOTLY_RENDERER", "plotly_mimetype")
    notebook = nbformat.read(TOUR, as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)
    shown = [cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"]
    assert all("<table>" in data["text/html"] for data in shown[::2])
    assert all("application/vnd.plotly.v1+json" in data for data in shown[1::2])
