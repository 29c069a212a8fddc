"""R's serialised objects as plain values with attributes. Nothing in a file is evaluated."""

from __future__ import annotations

import struct
import warnings
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data
from rdata.parser._parser import RObjectInfo, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from hdfts.errors import HdftsError
from hdfts.io.formats.encoding import detect_encoding
from hdfts.io.formats.files import File, damaged
from hdfts.io.tidy.limits import check_rows

_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)


@dataclass(frozen=True)
class RValue:
    """`data` is an array for a vector, a list for a list, and None for anything else."""

    data: Any = None
    attributes: dict[str, RValue] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        """An attribute's elements; none if it is not set."""
        return self.attributes.get(name, RValue()).elements()

    def elements(self) -> list[Any]:
        """The elements of a vector or list."""
        return self.data.tolist() if isinstance(self.data, np.ndarray) else list(self.data or ())

    def named(self) -> dict[str, Any]:
        """The elements by name."""
        return dict(zip(self.attribute("names"), self.elements(), strict=False))

    def scalars(self) -> dict[str, Any]:
        """The attributes that are one number, word or truth value."""
        return {
            name: one.elements()[0]
            for name, one in self.attributes.items()
            if isinstance(one.data, np.ndarray) and one.data.size == 1
        }


def parse_r(file: File, encoding: str | None) -> tuple[RValue, bool]:
    """A file's object, and whether that is a workspace (.rda): a list of objects by name."""
    with file.open() as stream:
        is_workspace = stream.read(2) == b"RD"
        stream.seek(0)
        if is_workspace:
            stream.readline()
        is_portable = stream.read(2) == b"X\n"
        if not is_portable:
            stream.seek(0)
        content = stream.read()

    def sequence(state: RObject, kind: RObjectType) -> tuple[RObjectInfo, Any]:
        """R stores 1:n by its ends. rdata 1.1 takes any length, and cuts n:1 two short."""
        count, start, step = state.value
        check_rows(count, file.name)
        return parse_r_object_info(kind.value), np.arange(count) * step + start

    compact = {
        b"compact_intseq": partial(sequence, kind=RObjectType.INT),
        b"compact_realseq": partial(sequence, kind=RObjectType.REAL),
    }
    settings: Any = {
        "expand_altrep": True,
        "altrep_constructor_dict": {**DEFAULT_ALTREP_MAP, **compact},
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # rdata's are about file names and unused tags
            if is_portable:
                parsed = _Parser(content, **settings).parse_all()  # type: ignore[arg-type]
            else:
                parsed = parse_data(content, **settings)
        del content
        decoder = _Decoder(file.name, encoding or parsed.extra.encoding)
        return decoder.value(parsed.object), is_workspace
    except HdftsError:
        raise
    except (NotImplementedError, KeyError, RecursionError) as error:
        raise HdftsError(
            f"{file.name} is damaged, or holds a kind of R object that cannot be read. In R, save "
            "the data alone, with saveRDS()."
        ) from error
    except (ValueError, TypeError, IndexError, AssertionError, EOFError, struct.error) as error:
        raise damaged(file.name) from error


class _Parser(ParserXDR):
    """Keeps each distinct string once. rdata needs some 400 bytes for every element of a column."""

    def parse_R_object(self, *arguments: Any, **named: Any) -> RObject:
        start = self.file.tell()
        flags = int.from_bytes(self.file.read(4))
        if named.get("info_int") is not None or flags & 0xFF != RObjectType.STR.value:
            self.file.seek(start)
            return super().parse_R_object(*arguments, **named)
        read, header = self.file.read, struct.Struct(">ii").unpack
        known: dict[tuple[int, bytes | None], RObject] = {}
        strings = []
        for _ in range(self.parse_int()):
            own_flags, length = header(read(8))
            text = None if length < 0 else read(length)
            if (string := known.get((own_flags, text))) is None:
                if len(text or b"") < length:
                    raise EOFError
                string = RObject(parse_r_object_info(own_flags), text, None)
                known[own_flags, text] = string
            strings.append(string)
        info = parse_r_object_info(flags)
        return RObject(info, strings, self.parse_R_object(*arguments) if info.attributes else None)

    def _parse_array_values(self, dtype: Any, length: int) -> Any:
        values = super()._parse_array_values(dtype, length)
        if len(values) != length:
            raise EOFError
        return values


@dataclass(frozen=True)
class _Decoder:
    origin: str
    native_encoding: str | None

    def value(self, node: RObject) -> RValue:
        kind, data = node.info.type, None
        if kind is RObjectType.LIST:
            pairs = self._pairs(node)
            return RValue(list(pairs.values()), {"names": RValue(np.array(list(pairs), object))})
        if kind in _VECTORS:
            data = node.value
            data = np.ma.filled(data.astype(float), np.nan) if np.ma.isMaskedArray(data) else data
            if kind is RObjectType.REAL:
                data[np.isnan(data)] = np.nan  # NA is a signalling NaN, which numpy warns of
        elif kind is RObjectType.STR:
            distinct = {id(string): string for string in node.value}
            texts = {key: self._text(string) for key, string in distinct.items()}
            data = np.array([texts[id(string)] for string in node.value], dtype=object)
        elif kind is RObjectType.VEC:
            data = [self.value(element) for element in node.value]
        if data is None:
            return RValue()
        return RValue(data, self._pairs(node.attributes))

    def _pairs(self, node: RObject | None) -> dict[str, RValue]:
        pairs = {}
        while node is not None and node.info.type is RObjectType.LIST:
            symbol = node.tag and (node.tag.referenced_object or node.tag)
            pairs[self._text(symbol.value) or "" if symbol else ""] = self.value(node.value[0])
            node = node.value[1]
        return pairs

    def _text(self, string: RObject) -> str | None:
        raw: bytes | None = string.value
        if raw is None or raw.isascii() or string.info.gp & CharFlags.UTF8:
            return None if raw is None else raw.decode("utf-8", "replace")
        declared = "cp1252" if string.info.gp & CharFlags.LATIN1 else self.native_encoding
        try:
            return raw.decode(declared or "utf-8")
        except (UnicodeError, LookupError):
            return raw.decode(detect_encoding(raw, self.origin))
