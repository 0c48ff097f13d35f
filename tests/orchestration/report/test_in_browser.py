import pytest

import flocsim
from orchestration.report.elements import Diagram, Edge, Node, Section, Table
from orchestration.report.page import render_page
from orchestration.scenario.document import shipped_names
from orchestration.scenario.system import load_system
from orchestration.simulation.results.diagrams import diagrams
from support import QUICK, run_text
from support.browser import HOSTILE, assert_sound, open_report

# Names each label that touches another label or a box or sticks out of its own box,
# and each wire that passes behind a box.
OVERLAPS = """
    const touch = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width
        && a.y + 2 < b.y + b.height && b.y + 2 < a.y + a.height;
    for (const svg of document.querySelectorAll("svg.diagram")) {
        const texts = [...svg.querySelectorAll("text")], boxes = [...svg.querySelectorAll("rect")];
        for (const text of texts) for (const other of [...texts, ...boxes]) {
            const [own, box] = [text.getBBox(), other.getBBox()];
            const isInside = text.parentNode === other.parentNode && text.parentNode !== svg;
            const isWrong = isInside ? other.tagName === "rect" && own.width > box.width
                : other !== text && touch(own, box);
            if (isWrong) console.log(`${text.textContent} overlaps ${other.textContent}`);
        }
        for (const wire of svg.querySelectorAll("path")) for (const box of boxes) {
            const {x, y, width, height} = box.getBBox();
            for (let along = 0; along < wire.getTotalLength(); along += 5) {
                const p = wire.getPointAtLength(along);
                if (p.x > x + 3 && p.x < x + width - 3 && p.y > y + 3 && p.y < y + height - 3)
                    console.log(`a wire passes behind ${box.textContent}`);
            }
        }
    }
"""


def page_of(folder, *sections):
    (folder / "page.html").write_text(render_page("Page", "", sections), encoding="utf-8")
    return folder / "page.html"


@pytest.mark.slow
def test_no_label_overlaps_in_any_shipped_diagram(tmp_path):
    sections = [Section(name, items=diagrams(load_system(name))) for name in shipped_names()]
    wires = [e for s in sections for d in s.items if d.title != "Water" for e in d.edges]
    assert all(wire.label.strip(", ") == wire.label != "" for wire in wires)
    assert open_report(page_of(tmp_path, *sections), OVERLAPS).console == []


@pytest.mark.slow
def test_an_overlap_is_noticed(tmp_path):
    diagram = Diagram("", [Node("a"), Node("b")], [Edge("a", "b", "signal")])
    enlarge = 'document.querySelector(".small").style.fontSize = "40px";'
    page = open_report(page_of(tmp_path, Section("", items=[diagram])), enlarge + OVERLAPS)
    assert "signal overlaps a" in page.console[0]


@pytest.mark.slow
def test_a_phone_is_told_that_a_table_scrolls(tmp_path):
    tables = [Table("", ["Heading"] * size, [[1.5] * size]) for size in (2, 14)]
    page = open_report(page_of(tmp_path, Section("", items=tables)), width=500)
    assert (page.markup.count('"scroll"'), page.markup.count('"scroll wide"')) == (1, 1)


def test_run_report(tmp_path):
    (tmp_path / "signal.csv").write_text(f'time [d],"{HOSTILE}",other\n0,1,2\n1,2,3\n')
    text = f"""
        base = "bsm1-closed-loop"
        description = "{HOSTILE}"
        components.reactor1.description = "{HOSTILE}"
        components.logged = {{ model = "Table", data = "signal.csv" }}
        charts = [{{ title = "{HOSTILE}", lines = ["logged.*"] }}]
    """
    assert_sound(run_text(tmp_path, text, **QUICK).save(tmp_path) / "report.html")


@pytest.mark.slow
def test_console_errors_are_noticed(tmp_path):
    (tmp_path / "broken.html").write_text("<script>missing()</script>")
    assert "missing is not defined" in open_report(tmp_path / "broken.html").console[0]


@pytest.mark.slow
def test_sweep_report(tmp_path):
    vary = {"reactor1.description": [HOSTILE, "=1+1"], "reactor5.KLa": [60, 120]}
    flocsim.sweep("bsm1-steady", vary, out=tmp_path, workers=1)
    assert_sound(tmp_path / "report.html")
    assert "'=1+1" in (tmp_path / "sweep.csv").read_text(encoding="utf-8")


@pytest.mark.slow
def test_tracking_report_and_comparison(tmp_path):
    values = {"duration": "6 h", "description": HOSTILE}
    runs = [flocsim.run(f"bioreactor-{name}", set=values) for name in ("direct", "pi")]
    assert_sound(runs[0].save(tmp_path) / "report.html")
    flocsim.compare({HOSTILE: runs[0], "PI": runs[1]}).save(tmp_path / "both.html")
    assert_sound(tmp_path / "both.html")
