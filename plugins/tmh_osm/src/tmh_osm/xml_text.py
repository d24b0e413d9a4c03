"""XML made safe to parse: in UTF-8, with no entities of its own and no endless token."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from tmh_core import FormatError
from tmh_core.files import open_utf8

_CHUNK = 1 << 18
_LONGEST_TOKEN = 1 << 24
_DECLARATION = re.compile(rb"\A(\s*)<\?xml\s[^>]*>")
_ENTITY = b"<!ENTITY"


def xml_chunks(path: Path) -> Iterator[bytes]:
    """The file's text, on its own lines, but without the declaration, whose encoding no longer holds."""
    line, since_tag, tail = 1, 0, b""
    with open_utf8(path) as stream:
        chunk = _DECLARATION.sub(lambda found: b" " + b"\n" * found[0].count(b"\n"), stream.read(_CHUNK))
        while chunk:
            if (at := (tail + chunk).find(_ENTITY)) >= 0:
                line += chunk.count(b"\n", 0, max(at - len(tail), 0))
                cause = "it declares an XML entity; those are refused, since they can expand without bound"
                raise FormatError(cause, path, line)
            since_tag = 0 if b"<" in chunk else since_tag + len(chunk)
            if since_tag > _LONGEST_TOKEN:
                raise FormatError(f"no XML tag starts within {_LONGEST_TOKEN >> 20} MiB", path, line)
            if b"\0" in chunk:  # a parser would take the text for UTF-16, in which an entity could hide
                line += chunk.count(b"\n", 0, chunk.index(b"\0"))
                raise FormatError("it holds a zero byte, which XML does not allow", path, line)
            yield chunk
            line, tail = line + chunk.count(b"\n"), chunk[-len(_ENTITY) :]
            chunk = stream.read(_CHUNK)
