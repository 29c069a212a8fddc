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
}
_UNREADABLE = {
    rb"\x93NUMPY": "is a numpy array, which has no labels. Use hdfts.from_numpy",
    rb"PAR1|ARROW1|<stata_dta>|\$FL2": "is in a format for pandas to read. Use hdfts.from_pandas",
    rb"%PDF": "is a PDF document, not data",
    rb"(?s:.{257})ustar": "is a tar archive. Unpack it, and give the folder",
    rb"version https://git-lfs": "is a Git LFS pointer, not the data. Run git lfs pull",
}
HMD_HEADER = re.compile(
    r"^[ \t]*Year[ \t]+(Age[ \t]+(Cohort[ \t]+)?)?(Female[ \t]+Male[ \t]+Total|mx[ \t]+qx\b.*)\s*$",
    re.MULTILINE | re.IGNORECASE,
)


def _text(head: bytes, options: Options) -> str:
    text = head.decode(marked_encoding(head) or options.encoding or "latin-1", "replace")
    return re.sub("\r\n?", "\n", text)


def is_hmd(head: bytes, options: Options) -> bool:
    """HMD's columns under a title. Without one they are a table like any other."""
    text = _text(head, options)
    header = HMD_HEADER.search(text)
    title = text[: header.start()] if header else ""
    return bool(re.search(r",.*(\d+x\d+|Last modified|Population size)", title, re.IGNORECASE))


def format_of(head: bytes, origin: str, options: Options) -> str:
    """`r`, `netcdf`, `excel`, `zip`, `hmd` or `text`; or an error that says what the file is."""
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
    return "hmd" if is_hmd(head, options) else "text"
