"""The one fault of a PBF file that libosmium does not survive.

It ends each tag's text with a zero byte, so a text that holds one sends it out of its buffer.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from pathlib import Path

_LARGEST_HEADER, _LARGEST_BLOCK = 64 << 10, 32 << 20  # as the format sets them
_VARINT, _BYTES, _FIXED_SIZES = 0, 2, {1: 8, 5: 4}
_HEADER_TYPE, _HEADER_BLOB_SIZE, _BLOB_RAW, _BLOB_ZLIB, _BLOCK_STRINGS = 1, 3, 1, 3, 1


def check_strings(path: Path) -> None:
    """Raises ValueError or zlib.error on a damaged file, and leaves the rest to libosmium."""
    for block in _data_blocks(path):
        for number, table in _fields(block):
            # A sound table has one zero, the length of its first string, and needs no closer look.
            if number != _BLOCK_STRINGS or not isinstance(table, bytes) or table.find(0, 2) < 0:
                continue
            if any(isinstance(text, bytes) and 0 in text for _, text in _fields(table)):
                raise ValueError("a text holds a zero byte")


def _data_blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:

        def take(size: object, limit: int) -> bytes:
            if not isinstance(size, int) or size > limit:
                raise ValueError("a block has an impossible size")
            if len(taken := stream.read(size)) < size:
                raise ValueError("it ends within a block")
            return taken

        while stream.peek(1):
            header = dict(_fields(take(int.from_bytes(take(4, 4)), _LARGEST_HEADER)))
            blob = take(header.get(_HEADER_BLOB_SIZE), _LARGEST_BLOCK)
            for number, content in _fields(blob) if header.get(_HEADER_TYPE) != b"OSMHeader" else ():
                if number == _BLOB_RAW and isinstance(content, bytes):
                    yield content
                elif number == _BLOB_ZLIB and isinstance(content, bytes):
                    yield zlib.decompressobj().decompress(content, _LARGEST_BLOCK)


def _fields(message: bytes) -> Iterator[tuple[int, int | bytes]]:
    """The numbered fields of a protocol buffer."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        if key & 7 in _FIXED_SIZES:
            at += _FIXED_SIZES[key & 7]
            continue
        if key & 7 not in (_VARINT, _BYTES):
            raise ValueError("a field has an unknown type")
        value, at = _varint(message, at)
        yield key >> 3, value if key & 7 == _VARINT else message[at : (at := at + value)]


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(message[at : at + 10]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, at + count + 1
    raise ValueError("a number has no end")
