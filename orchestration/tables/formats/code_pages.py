"""The code page of text that is not Unicode."""

import re

_WESTERN = "cp1252"
_OTHERS = ("gb18030", "cp932", "cp949", "cp950", "cp1251", "cp1250", "cp1253", "cp1254", "koi8_r")
_SAMPLED_BYTES = 100_000
# Western text has its accents one or two at a time, and no signs in the middle of a word.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[a-z]{2}[\u00a3\u00b3\u00b9\u00bf\ufffd][a-z]")
# A header is too short for statistics to be sure, but nearly always has the word time or date.
_TIME_WORD = re.compile(
    "时间|日期|時間|日時|日付|時刻|시간|날짜|일시|일자|время|дата|ημερομηνία|ώρα", re.IGNORECASE
)


def likely_code_page(content: bytes) -> str:
    lines = (line for line in content[:_SAMPLED_BYTES].splitlines() if not line.isascii())
    cells = (cell for line in lines for cell in re.split(rb"[\t;,]", line) if not cell.isascii())
    sample = b" ".join(dict.fromkeys(cells))
    if not _NOT_WESTERN.search(sample.decode(_WESTERN, "replace")):
        return _WESTERN
    for encoding in _OTHERS:
        if _TIME_WORD.search(sample.decode(encoding, "replace")):
            return encoding

    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=[*_OTHERS, _WESTERN])
    likeliest = [match.encoding for match in matches]
    # Two bytes make a valid sign in several of these, so the common signs of GB 2312 decide.
    if "gb18030" in likeliest and _is_common_chinese(sample):
        return "gb18030"
    return likeliest[0] if likeliest else _WESTERN


def _is_common_chinese(sample: bytes) -> bool:
    """Korean stays below the row C9, and small Cyrillic letters lie above the row D7."""
    rows = [pair[0] for pair in re.findall(rb"[\x80-\xff].", sample)]
    is_valid = "\ufffd" not in sample.decode("gb2312", "replace")
    return is_valid and 0xC8 < max(rows, default=0) <= 0xD7
