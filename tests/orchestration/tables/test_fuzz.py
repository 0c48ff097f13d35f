"""Whatever a file holds, the answer is a result or an InputError."""

import os
import random
from contextlib import suppress
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from fmus.benchmark.official import CONSTANT
from fmus.errors import InputError
from orchestration.scenario.influent.loading import load_influent
from orchestration.tables.logs.log import read_log
from orchestration.tables.logs.rows import in_rows

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = int(os.environ.get("FLOCSIM_FUZZ_ROUNDS", 300))
NAMES = ["t", *CONSTANT]
ROWS = [[step / 96, *CONSTANT.values()] for step in range(4)]
PIECES = [
    *(bytes([sign]) for sign in b"\n\r\t ,;|.\"'#%-+:/[]()eE0\0\xff"),
    *b"nan inf 1e308 1e-320 ? 31/12/99 9999-12-31 0001-01-01 99999:59 1,234 1.234".split(),
    *(b"[h]", b"(l/s)"),
    *(b"time", b"Date", b"\xef\xbb\xbf", b"\n\n", b"double a(0,0)", "²٣".encode()),
]


def text_sample(rng):
    delimiter = rng.choice(",;\t ")
    rows = rng.choice(
        [
            [NAMES, *ROWS],
            [[*row[:-1], 211.2675, row[-1]] for row in ROWS],
            [
                ["Title"],
                ["date", "time", "y"],
                ["-", "-", "g/m3"],
                *[["13.1.24", "8:00", "1,5"]] * 2,
            ],
            [["D-1/3/90", 1, "?"], ["D-14/3/90", "?", 2]],
            [["y"], [1]],
            [["t_h", "tag", "value", "unit"], *([n // 2, "ab"[n % 2], n, "g/l"] for n in range(6))],
            [["year", "month", "day", "y"], [2024, 1, 2, 3], [2024, 1, 3, 4]],
            [["day", 1, 2, 3], ["y", 4, 5, 6]],
        ]
    )
    return "\n".join(delimiter.join(map(str, row)) for row in rows).encode()


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        start = rng.randrange(len(content) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1)])
        content[start : start + rng.choice([0, 1, len(piece), len(piece), 6, 40])] = piece
    return bytes(content)


def assert_result_or_input_error(path, content):
    path.write_bytes(content)
    with suppress(InputError):
        log = read_log(path)
        with suppress(InputError):
            rows = in_rows(log, log.columns[1:3], log.columns[:1]) if log.columns else None
            assert not rows or (np.diff(rows.time) > 0).all()
            assert not rows or not np.isinf(rows.values).any()
        influent = load_influent(path)
        values = np.array([np.diff(influent.time_d, prepend=0), *influent.columns.values()])
        assert np.isfinite(values).all()
        assert (values >= 0).all()


def test_damaged_text(tmp_path):
    rng = random.Random(0)
    for _ in range(2 * ROUNDS):
        assert_result_or_input_error(tmp_path / "file.csv", damaged(rng, text_sample(rng)))


def test_jumbled_pieces(tmp_path):
    rng = random.Random(1)
    for _ in range(2 * ROUNDS):
        pieces = rng.choices([*PIECES, *[b"\n", b",", b"1"] * 8], k=rng.randrange(30))
        assert_result_or_input_error(tmp_path / "file.csv", b"".join(pieces))


def test_damaged_workbook(tmp_path):
    rng, book, sound = random.Random(2), openpyxl.Workbook(), BytesIO()
    for row in (NAMES, *ROWS):
        book.active.append(row)
    book.save(sound)
    with ZipFile(sound) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    for _ in range(ROUNDS // 2):
        assert_result_or_input_error(tmp_path / "file.xlsx", damaged(rng, sound.getvalue()))
        victim, repacked = rng.choice([*members, *["xl/worksheets/sheet1.xml"] * 8]), BytesIO()
        with ZipFile(repacked, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, damaged(rng, content) if name == victim else content)
        assert_result_or_input_error(tmp_path / "file.xlsx", repacked.getvalue())


@pytest.mark.parametrize("saving", [{"format": "4"}, {}, {"do_compression": True}])
def test_damaged_matlab_file(tmp_path, saving):
    rng, sound = random.Random(3), BytesIO()
    savemat(sound, dict(zip(NAMES, np.transpose(ROWS), strict=True)), **saving)
    for _ in range(ROUNDS):
        assert_result_or_input_error(tmp_path / "file.mat", damaged(rng, sound.getvalue()))
