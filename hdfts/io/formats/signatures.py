"""Telling a file's format from its first bytes."""

from __future__ import annotations

import re

from hdfts.errors import HdftsError
from hdfts.io.formats.encoding import marked_encoding
from hdfts.io.tidy.options import Options

_SIGNATURES = {
    "r": rb"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]|A\r?\n[23]\r?\n\d",
    "netcdf": rb"\x89HDF|CDF[\x01\x02\x05]",
    "excel": rb"\xd0\xcf\x11\xe0",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "parquet": rb"PAR1",
    # Before version 13: the number of the format, the byte order, and two fixed bytes.
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00",
}
_UNREADABLE = {
    rb"\x93NUMPY": "is a numpy array, which has no labels. Use hdfts.from_numpy",
    rb"ARROW1|\$FL2": "is in a format for pandas to read. Use hdfts.from_pandas",
    rb"%PDF": "is a PDF document, not data",
    rb"(?s:.{257})ustar": "is a tar archive. Unpack it, and give the folder",
    rb"version https://git-lfs": "is a Git LFS pointer, not the data. Run git lfs pull",
}
HMD_HEADER = re.compile(
    r"^[ \t]*Year[ \t]+(Age[ \t]+(Cohort[ \t]+)?)?(Female[ \t]+Male[ \t]+Total|mx[ \t]+qx\b.*)\s*$",
    re.MULTILINE | re.IGNORECASE,
)
HFD_HEADER = re.compile(
    r"^[ \t]*(Code[ \t]+)?Year[ \t]+Age[ \t]+(ASFR|Total|Exposure)([ \t]+(ASFR|B)\d\w*)*[ \t]*$",
    re.MULTILINE | re.IGNORECASE,
)
_OTHER_LEXIS_SHAPES = re.compile(
    r".*(fertility|births|Female population).*(parallelograms|Lexis triangles).*\nLast modified"
)
_PC_AXIS = re.compile(
    r"\W*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGE|CREATION-DATE|DECIMALS|MATRIX|SUBJECT-\w+)\s*=.*;"
)


def _text(head: bytes, options: Options) -> str:
    text = head.decode(marked_encoding(head) or options.encoding or "latin-1", "replace")
    return re.sub("\r\n?", "\n", text)


def is_hmd(head: bytes, options: Options) -> bool:
    """The HMD's or the HFD's columns under a title. Without one they are a table like any other."""
    text = _text(head, options)
    header = HMD_HEADER.search(text)
    title = text[: header.start()] if header else ""
    is_titled = re.search(r",.*(\d+x\d+|Last modified)|Population size", title, re.IGNORECASE)
    return bool(is_titled) or is_hfd(head, options)


def is_hfd(head: bytes, options: Options) -> bool:
    """The Human Fertility Database's columns by year and age, under its kind of title."""
    text = _text(head, options)
    header = HFD_HEADER.search(text)
    return bool(header and re.search("by calendar year", text[: header.start()], re.IGNORECASE))


def format_of(head: bytes, origin: str, options: Options) -> str:
    """A binary format's name, `hmd`, `pcaxis` or `text`; or an error that says what the file is."""
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return kind
    for signature, problem in _UNREADABLE.items():
        if re.match(signature, head):
            raise HdftsError(f"{origin} {problem}.")
    text = _text(head, options)
    if not text.strip():
        raise HdftsError(f"{origin} is empty. Download or save it again.")
    if re.match(r"\s*<(!doctype|!--|\?xml|html|head|body|meta|table|div)", text, re.IGNORECASE):
        raise HdftsError(
            f"{origin} is an HTML or XML page, not data: perhaps a login or error page was saved "
            "in its place. Download it again."
        )
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > len(text) / 100:
        raise HdftsError(f"{origin} is not an HMD, CSV, Excel, R or NetCDF file, or is damaged.")
    if _PC_AXIS.match(text):
        return "pcaxis"
    if is_hmd(head, options):
        return "hmd"
    if _OTHER_LEXIS_SHAPES.match(text) and not options.columns:
        raise HdftsError(
            f"{origin} is by birth cohort or Lexis triangle, not by year and age. From the Human "
            "Fertility Database, use birthsRR.txt with exposRR.txt, or asfrRR.txt."
        )
    return "text"
