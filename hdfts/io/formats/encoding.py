"""Telling the encoding of text."""

from __future__ import annotations

import codecs
import re

from hdfts.errors import HdftsError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp949", "gbk", "big5", "euc_jp"]
_JAPANESE = "\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e"
# An accented letter and the next one read as a kanji too, but those stand inside Latin words.
_JAPANESE_WORD = f"(?<![A-Za-z{_JAPANESE}])([{_JAPANESE}]{{2}}|[男女年歳](?![A-Za-z]))"
# Windows-1252 decodes nearly anything. Other code pages show as signs in words or runs of accents.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|[^\W\d_][£¥³¹¾¿¼½¯±¦¨ˆ˜ƒ†‡‰]+[^\W\d_]|[£¥¯ƒŸ][^\W\d_]|[a-z][ŸŽŠŒ]"
)


class UnknownEncoding(HdftsError):
    """Text in a code page that cannot be told from its bytes."""


def marked_encoding(head: bytes) -> str | None:
    """The Unicode encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def detect_encoding(sample: bytes, origin: str, first_line: int = 1) -> str:
    """UTF-8, Shift-JIS or Windows-1252, whichever makes sense of `sample`; or else an error.

    >>> [detect_encoding(name.encode(code), "") for name, code in
    ...  [("Genève", "utf-8"), ("Genève", "cp1252"), ("東京", "shift_jis")]]
    ['utf-8', 'cp1252', 'cp932']
    """
    if _decoded(sample, "utf-8") is not None:
        return "utf-8"
    lenient = sample.decode("utf-8", "replace")
    if 4 * lenient.count("\ufffd") < len(re.findall("[^\x00-\x7f\ufffd]", lenient)):
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + first_line
        raise HdftsError(
            f"{origin} is UTF-8 but for a stray byte in line {line}. Retype that line."
        )
    japanese = _decoded(sample, "cp932") or ""
    if re.search(_JAPANESE_WORD, japanese) and not (
        re.search("[\uff61-\uff9f\ue000-\uf8ff]", japanese)
    ):
        return "cp932"
    western = _decoded(sample, "cp1252")
    if western is not None and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    foreign = dict.fromkeys(re.findall(rb"[^,;\s]*[\x80-\xff][^,;\s]*", sample[: 1 << 16]))
    likely = from_bytes(b" ".join(foreign), cp_isolation=_OTHER_CODE_PAGES).best()
    raise UnknownEncoding(
        f"{origin} is not in UTF-8, Windows-1252 or Shift-JIS. Save it as UTF-8, or give "
        f"encoding= (--encoding){f', perhaps {likely.encoding}' if likely else ''}."
    )


def _decoded(sample: bytes, encoding: str) -> str | None:
    try:
        # Incremental, because the sample may end inside a character.
        return codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeError:
        return None
