"""Dates, code pages and layouts, in the forms that plants' programs write."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

from fmus.errors import InputError
from orchestration.tables.logs.log import read_log
from orchestration.tables.logs.signal import as_date

CASES = Path(__file__).parents[2] / "cases" / "files"
TIMES = [datetime(2023, 10, 30, 18) + timedelta(hours=6 * n) for n in range(12)]
SHEET_ZERO, UNIX_ZERO = datetime(1899, 12, 30), datetime(1970, 1, 1)
DAY = timedelta(days=1)


@pytest.fixture
def read(tmp_path):
    def read(*lines, written_in="utf-8", **options):
        (tmp_path / "log.csv").write_text("\n".join(lines), encoding=written_in)
        return read_log(tmp_path / "log.csv", **options)

    return read


def dates(signal):
    assert signal.dated
    return [as_date(seconds) for seconds in signal.seconds]


@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("Year,Month,Day,Hour", lambda t: f"{t.year},{t.month},{t.day},{t.hour}"),
        ("Tag,Monat,Jahr,Zeit", lambda t: f"{t.day},{t.month},{t.year},{t:%H:%M}"),
        ("Date,Hour", lambda t: f"{t:%d.%m.%Y},{t.hour}"),
        ("Date,Time", lambda t: f"{t:%Y-%m-%d} 00:00:00,{t:%H:%M}"),
        ("date", lambda t: f"{t:%Y%m%d%H%M}"),
        ("date,time", lambda t: f"{t:%Y%m%d},{t:%H:%M}"),
        ("timestamp", lambda t: (t - SHEET_ZERO) / DAY),
        ("time [d]", lambda t: (t - SHEET_ZERO) / DAY),
        ("date", lambda t: (t - UNIX_ZERO) / DAY + 719529),
        ("time", lambda t: f"{(t - UNIX_ZERO).total_seconds() * 1000:.0f}"),
        ("when", lambda t: f"{t.year}年{t.month}月{t.day}日 {t:%H:%M}"),
        ("when", lambda t: f"{t.day} {'okt' if t.month == 10 else 'nov'} 2023 {t:%H:%M}"),
        ("when", lambda t: f"{t:%m/%d/%Y %H:%M}" if t.hour else f"{t:%Y-%m-%d}"),
    ],
)
def test_dates(read, heading, written):
    rows = [f"{written(time)},{n}.5" for n, time in enumerate(TIMES)]
    log = read(f"{heading},y", *rows)
    assert (log.names, dates(log.signal("y"))) == (["y"], TIMES)


def test_months(read):
    assert dates(read("month,y", "2023-11,1", "2023-12,2").signal("y"))[1] == datetime(2023, 12, 1)


def test_days_that_a_spreadsheet_took_for_months_are_put_right(read):
    days = [datetime(2023, 5, 8) + n * DAY for n in range(10)]
    log = read("date,y", *(f"{d:%d/%m/%Y},1" if d.day > 12 else f"{d:%Y-%d-%m},1" for d in days))
    assert dates(log.signal("y")) == days
    assert "Exchanged day and month" in log.notes[0]


@pytest.mark.parametrize(
    ("encoding", "time", "names"),
    [
        ("gbk", "时间", ["流量", "氨氮"]),
        ("gbk", "time", ["进水流量", "出水氨氮"]),
        ("big5", "時間", ["流量", "氨氮"]),
        ("cp932", "日時", ["流入量", "アンモニア"]),
        ("cp949", "날짜", ["유량", "암모니아"]),
        ("cp1251", "Дата", ["Расход", "Аммоний"]),
        ("cp1251", "time", ["Расход воды", "Азот аммонийный"]),
        ("cp1252", "Zeit", ["Größe", "Zulauf März"]),
    ],
)
def test_code_pages(read, encoding, time, names):
    lines = ",".join([time, *names]), "2023-01-01,1,2", "2023-01-02,3,4"
    assert read(*lines, written_in=encoding).names == names


def test_an_encoding_can_be_set(read):
    assert read("t,Průtok", "0,1", written_in="cp1250", encoding="cp1250").names == ["Průtok"]
    with pytest.raises(InputError, match="encoding cannot be 'klingon'"):
        read("t,y", "0,1", encoding="klingon")


def test_sideways_with_a_title_and_units(read):
    log = read("Plant 3", "day,unit,1,2,3,4", "flow,m3/d,5,6,,8", "COD,mg/l,1,2,3,4")
    flow = log.signal("flow")
    assert (flow.unit, flow.values.tolist(), flow.step) == ("m3/d", [5, 6, 8], 86400)
    assert flow.place(2).endswith("column 6")


def test_merged_headings_tell_apart_the_columns_under_them(read):
    log = read(",Influent,,Effluent,", "date,COD,TSS,COD,TSS", "2023-01-01,1,2,3,4")
    assert log.signal("effluent COD").values.tolist() == [3]


def test_units_in_a_numbered_row_of_lists(read):
    log = read("\tTime\tQ", "0\t['days']\t['m3/d']", "1\t0\t18000", "2\t1\t19000")
    assert (log.signal("Q").unit, log.signal("Q").seconds.tolist()) == ("m3/d", [0, 86400])


def test_an_old_workbook():
    signal = read_log(CASES / "old_excel.xls").signal("flow")
    assert (signal.unit, signal.values.tolist()) == ("m3/h", [900.5, 901.5, 902.5])
    assert dates(signal)[1] == datetime(2023, 1, 1, 6)
