import pytest

from fmus.errors import InputError
from orchestration.tables.text import decode, read_bytes

TEXT = 'description = "Kläranlage at 15 °C"\nstep = "15 min"\n'


def read_text(path, **limit):
    return decode(read_bytes(path, **limit), path)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "file"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


def test_what_cannot_be_read_is_named(tmp_path):
    (tmp_path / "plant.toml").write_text(TEXT, encoding="utf-8")
    (tmp_path / "picture.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    with pytest.raises(InputError, match=r"does not exist. Did you mean 'plant.toml'"):
        read_text(tmp_path / "plnt.toml")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="not a text file"):
        read_text(tmp_path / "picture.png")
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "plant.toml", most_bytes=10)
