"""Fetching one file, and making sure that it is the data and all of it."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import InvalidHeader, ReadTimeoutError
from urllib3.util import Retry

from hdfts.io.atomic import atomic_path

TIMEOUT_SECONDS = 30
ATTEMPTS = 3
BACKOFF_SECONDS = 1.0
LONGEST_WAIT_SECONDS = 60
CHUNK_BYTES = 2**16
# The largest file in the catalogue has 2.5 MB.
MOST_BYTES = 50 * 2**20

_PASSING_FAULTS = (429, *range(500, 600))
_JMD_HEADER = re.compile(rb"^\s*Year\s+Age\s+Female\s+Male\s+Total\s*$", re.MULTILINE)
_JMD_LAST_ROW = re.compile(rb"\n\s*\d{4}\s+\d+\+(\s+[\d.]+){3}\s*\Z")


class TransferError(Exception):
    """Why a file did not arrive, as a clause for a longer message."""


class _Retry(Retry):
    """Waits as long as a server asks, within reason."""

    def get_retry_after(self, response: Any) -> float | None:
        try:
            seconds = super().get_retry_after(response)
        except InvalidHeader:
            return None
        return None if seconds is None else min(seconds, LONGEST_WAIT_SECONDS)


def fetch(url: str, sha256: str | None, target: Path, report: Callable[[float], None]) -> None:
    """Put the file at `url` in `target`, if it is right. `report` hears the share received.

    A file with no `sha256` must be a whole JMD table.
    """
    retry = _Retry(
        total=ATTEMPTS - 1,
        connect=1,
        other=0,
        status_forcelist=_PASSING_FAULTS,
        backoff_factor=BACKOFF_SECONDS,
        raise_on_status=False,
    )
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=retry))
        content = _retrieve(session, url, report)
    _check_content(content, sha256)
    with atomic_path(target) as staged:
        staged.write_bytes(content)


def _retrieve(session: requests.Session, url: str, report: Callable[[float], None]) -> bytes:
    """urllib3 retries only until the headers are in, so a body that fails is asked for again."""
    for _ in range(ATTEMPTS):
        with _answer(session, url) as reply:
            try:
                return _body(reply, report)
            except requests.ConnectionError:
                fault = "the transfer stalled"
            except requests.RequestException:
                fault = "the connection was cut"
    raise TransferError(f"{fault}, {ATTEMPTS} times")


def _answer(session: requests.Session, url: str) -> requests.Response:
    try:
        reply = session.get(url, stream=True, timeout=TIMEOUT_SECONDS)
    except requests.exceptions.SSLError as error:
        raise TransferError("the server's certificate could not be verified") from error
    except (requests.ConnectionError, requests.Timeout) as error:
        if any(isinstance(getattr(one, "reason", one), ReadTimeoutError) for one in error.args):
            raise TransferError(f"the server did not answer, {ATTEMPTS} times") from error
        raise TransferError("the server cannot be reached") from error
    except requests.RequestException as error:
        raise TransferError(str(error).rstrip(".")) from error
    if not reply.ok:
        reply.close()
        times = f", {ATTEMPTS} times" if reply.status_code in _PASSING_FAULTS else ""
        answer = f"{reply.status_code} {reply.reason}".strip()
        raise TransferError(f"the server answered {answer}{times}")
    return reply


def _body(reply: requests.Response, report: Callable[[float], None]) -> bytes:
    length = reply.headers.get("Content-Length", "")
    total = int(length) if length.isdecimal() else 0
    content = bytearray()
    for chunk in reply.iter_content(CHUNK_BYTES):
        content += chunk
        if len(content) > MOST_BYTES:
            raise TransferError(f"the server sent over {MOST_BYTES // 2**20} MB, far too much")
        report(min(len(content) / total, 1) if total else 0)
    report(1)
    return bytes(content)


def _check_content(content: bytes, sha256: str | None) -> None:
    if not content:
        raise TransferError("the server sent an empty file")
    if content[:1000].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<"):
        raise TransferError("the server sent a web page, not data")
    if sha256 is not None:
        if hashlib.sha256(content).hexdigest() != sha256:
            raise TransferError("what arrived does not have the expected SHA-256 hash")
    elif not _JMD_HEADER.search(content[:1000]):
        raise TransferError("what arrived is not a table of the JMD")
    elif not _JMD_LAST_ROW.search(content[-1000:]):
        raise TransferError("the table stops before its last age")
