"""The counts that a header promises."""

from __future__ import annotations

import re

from tmh_core import FormatError, LimitError
from tmh_core.plugin import memory_size
from tmh_formats.table import File, Table

_MOST = 2**31 - 1
_BYTES_EACH = 32  # for a node or an arc, in a graph and the simplest search of it


def count(text: str, what: str, file: File, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,30}", text):
        raise FormatError(f"{what} must be a whole number, not {text[:60]!r}", file, line)
    return int(text)


def affordable_count(text: str, what: str, file: File, line: int) -> int:
    number = count(text, f"the number of {what}", file, line)
    if number > _MOST:
        raise LimitError(f"{file}, line {line}: {number:,} {what} are too many: the most is {_MOST:,}")
    if number * _BYTES_EACH > memory_size():
        raise LimitError(f"{file}, line {line}: {number:,} {what} do not fit in this machine's memory")
    return number


def check_row_count(table: Table, promised: int, what: str) -> None:
    if table.row_count != promised:
        hint = "; is it cut off?" if table.row_count < promised else ""
        raise FormatError(
            f"the header promises {promised} {what}, but the file has {table.row_count}{hint}", table.file
        )
