"""A table of cells that knows where each row came from, and turns columns into ids, numbers and flags."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tmh_core import FormatError
from tmh_core.plugin import Columns
from tmh_formats.layout import SPREADSHEET_ERRORS, is_number

_log = logging.getLogger("tmh")

Array = NDArray[Any]
File = str | os.PathLike[str]

FORMULA = r"'*[=+\-@]"
"""How a text starts that is written with a leading ', so that a spreadsheet does not run it."""

_ABSENT = rf"(?i)^(null|none|nan|na|n/a|\\N|#({SPREADSHEET_ERRORS}))?$"
WHOLE = r"^(0|-?[1-9]\d*)(\.00?)?$"
_GROUPED = r"^[1-9]\d{0,2}([.,' \x{a0}\x{202f}]\d\d\d)+$"
_ROUNDED = r"(?i)^\d([.,]\d+)?e\+\d+$"
_INFINITE = r"(?i)^[+-]?inf(inity)?$"
_TRUE, _FALSE = r"(?i)^(1|1\.0|t|true|y|yes)$", r"(?i)^(0|0\.0|f|false|n|no)$"
_READ_AS_TEXT = (pa.types.is_boolean, pa.types.is_decimal, pa.types.is_null, pa.types.is_string_view)


def _number_pattern(decimal: str, grouping: str) -> str:
    digits = rf"[1-9]\d{{0,2}}([{grouping} '\x{{a0}}\x{{202f}}]\d\d\d)+|\d+"
    return rf"(?i)^[+-]?((({digits})([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d+)?|inf|infinity)$"


_NUMBER_WITH = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}


def matches(texts: Any, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(texts, pattern), bool)


def _is_text(cells: Any) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def _is_numeric(cells: Any) -> bool:
    return bool(pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type))


def _all_digits(texts: Any) -> bool:
    return pc.all(pc.ascii_is_decimal(texts)).as_py() is not False


@dataclass(frozen=True)
class Table:
    file: File
    names: Sequence[str]
    load: Callable[[int], Any]
    """Gives the Arrow array of a column."""
    row_count: int
    lines: Array | None = None
    """The line of each row, in a text file."""
    has_header: bool = True
    delimiter: str | None = None
    decimal: str | None = None

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.names, lambda cause: FormatError(cause, self.file))

    def fault(self, row: int, cause: str) -> FormatError:
        if self.lines is None:
            return FormatError(f"row {row + 1}: {cause}", self.file)
        return FormatError(cause, self.file, int(self.lines[row]))

    def column(self, at: int, rows: Array | None = None) -> Column:
        """A column, or its cells in some rows only."""
        return Column(self, at, rows)

    def holds_numbers(self, at: int) -> bool:
        cells = self.column(at).cells
        if not _is_text(cells):
            return _is_numeric(cells)
        sample = cells.filter(pc.not_equal(cells, ""))[:100].to_pylist()
        return sum(map(is_number, sample)) > len(sample) / 2


class Column:
    def __init__(self, table: Table, at: int, rows: Array | None) -> None:
        cells = table.load(at) if rows is None or len(rows) == table.row_count else table.load(at).take(rows)
        if pa.types.is_dictionary(cells.type):
            cells = cells.cast(cells.type.value_type)
        if any(test(cells.type) for test in _READ_AS_TEXT):
            cells = cells.cast(pa.string())
        if _is_text(cells):
            cells = cells.fill_null("")
            cells = cells if table.lines is None else pc.utf8_trim_whitespace(cells)
        self.cells = cells
        self._table, self._rows = table, rows
        self._title = f"column {table.names[at][:60]!r}" if table.has_header else f"column {at + 1}"

    def refuse(self, wrong: Array, cause: str) -> None:
        """Raise for the first cell that is wrong, if any is."""
        if wrong.any():
            raise self._fault(int(np.argmax(wrong)), cause)

    def _fault(self, at: int, cause: str) -> FormatError:
        value = self.cells[at].as_py()
        what = "is empty" if value in ("", None) else f"holds {str(value)[:60]!r}"
        return self._table.fault(
            at if self._rows is None else int(self._rows[at]), f"{self._title} {what}{cause}"
        )

    def _check_type(self) -> None:
        if not (_is_text(self.cells) or _is_numeric(self.cells)):
            raise FormatError(f"{self._title} is of type {self.cells.type}", self._table.file)

    def texts(self) -> Any:
        self._check_type()
        return self.cells if _is_text(self.cells) else self.cells.cast(pa.string()).fill_null("")

    def absent(self) -> Array:
        if _is_text(self.cells):
            return matches(self.cells, _ABSENT)
        return np.asarray(pc.is_null(self.cells, nan_is_null=True), bool)

    def flags(self, default: bool) -> Array:
        true, false, absent = matches(self.texts(), _TRUE), matches(self.texts(), _FALSE), self.absent()
        self.refuse(~(true | false | absent), ", which is neither true nor false")
        return np.where(absent, default, true)

    def whole_ids(self, strict: bool = True) -> Array | None:
        """The ids as int64, or None if they are text, as `007` is. Unless `strict`, gaps make them text."""
        self._check_type()
        cells = self.cells
        if not _is_text(cells):
            if strict:
                self.refuse(self.absent(), ", but a node id belongs there")
            try:
                return None if cells.null_count else np.asarray(cells.cast(pa.int64()))
            except pa.ArrowInvalid:
                return None
        if strict:
            self.refuse(np.asarray(pc.equal(cells, ""), bool), ", but a node id belongs there")
        if self._table.lines is None:  # the file's own type is text
            return None
        padded = pc.and_(pc.starts_with(cells, "0"), pc.not_equal(cells, "0"))
        if not _all_digits(cells) or pc.any(padded).as_py():
            whole = matches(cells, WHOLE)
            if strict:
                self._check_text_ids(whole)
            if not whole.all():
                return None
            cells = pc.replace_substring_regex(cells, r"\.0+$", "")
        try:
            return np.asarray(cells.cast(pa.int64()))
        except pa.ArrowInvalid:
            return None

    def _check_text_ids(self, whole: Array) -> None:
        """What a spreadsheet or a slip has made of a number would be a node of its own."""
        self.refuse(matches(self.cells, _ROUNDED), ", an id that may have lost digits to rounding")
        grouped = matches(self.cells, _GROUPED)
        if whole.any() and (whole | grouped).all():
            self.refuse(grouped, ", but an id has no mark between its thousands")
        if whole.sum() >= len(whole) / 2:
            self.refuse(self.absent(), ", but a node id belongs there")
        if 0.9 * len(whole) <= whole.sum() < len(whole):
            _log.warning("%s", self._fault(int(np.argmin(whole)), " among numbers, so all ids are text"))

    def text_ids(self) -> Array:
        texts = self.texts()
        if self._table.lines is not None and pc.any(pc.starts_with(texts, "'")).as_py():
            texts = pc.replace_substring_regex(texts, f"^'({FORMULA})", r"\1")
        return np.asarray(texts, object)

    def numbers(self, optional: bool = False) -> Array:
        """int64 if all are written as integers, else float64. An `optional` one that is absent is NaN."""
        self._check_type()
        if _is_text(self.cells):
            values = self._plain_numbers()
            values = self._spelled_numbers(optional) if values is None else values
        else:
            values = np.asarray(self.cells)
        if not optional and values.dtype.kind == "f":
            self.refuse(np.isnan(values), ", but a number belongs there")
        return values

    def _plain_numbers(self) -> Array | None:
        """The quick way, for the usual column."""
        try:
            if _all_digits(self.cells):
                return np.asarray(self.cells.cast(pa.int64()))
            if (self._table.decimal or ("comma" if self._table.delimiter == ";" else "point")) == "comma":
                return None
            values = np.asarray(self.cells.cast(pa.float64()))
        except pa.ArrowInvalid:
            return None
        is_real = (values != np.floor(values)).any() or pc.any(pc.match_substring(self.cells, ".")).as_py()
        return values if is_real and np.isfinite(values).all() else None

    def _spelled_numbers(self, optional: bool) -> Array:
        texts = pc.replace_substring(self.cells, "−", "-")
        absent = self.absent()
        if not optional:
            self.refuse(absent, ", but a number belongs there")
        mark = self._decimal_mark(texts, absent)
        texts = pc.replace_substring_regex(
            texts, rf"^\+|[{'.' if mark == 'comma' else ','} '\x{{a0}}\x{{202f}}]", ""
        )
        texts = pc.if_else(pa.array(absent), "nan", pc.replace_substring(texts, ",", "."))
        if matches(texts, r"^-?\d+$").all():
            try:
                return np.asarray(texts.cast(pa.int64()))
            except pa.ArrowInvalid:
                large = np.array([len(text) > 30 or abs(int(text)) >= 2**63 for text in texts.to_pylist()])
                self.refuse(large, ", which is too large for a 64-bit integer")
        values = np.asarray(texts.cast(pa.float64()))
        self.refuse(np.isinf(values) & ~matches(texts, _INFINITE), ", which is too large for a 64-bit float")
        return values

    def _decimal_mark(self, texts: Any, absent: Array) -> str:
        """The one mark with which every cell is a number. Where both would do, the delimiter may decide."""
        given, semicolons = self._table.decimal, self._table.delimiter == ";"
        fits = {
            mark: matches(texts, _NUMBER_WITH[mark]) | absent for mark in ([given] if given else _NUMBER_WITH)
        }
        possible = [mark for mark in fits if fits[mark].all()]
        if not possible:
            self.refuse(~np.any(list(fits.values()), axis=0), ", which is not a number")
            self.refuse(
                ~max(fits.values(), key=np.count_nonzero), ", but other rows use the other decimal mark"
            )
        if len(possible) == 1:
            return possible[0]
        self.refuse(
            matches(texts, r"\." if semicolons else ","),
            ", which could have decimals or thousands; give the option decimal=point or decimal=comma",
        )
        return "comma" if semicolons else "point"


def node_ids(*columns: Column) -> list[Array]:
    """The ids in columns that name the same nodes: integers in all of them, or else text in all."""
    whole = [column.whole_ids() for column in columns]
    numbers = [ids for ids in whole if ids is not None]
    return numbers if len(numbers) == len(columns) else [column.text_ids() for column in columns]
