"""A user's rows, from an array or a DataFrame, and the one way in which their cells are read."""

import copy
import csv
import io
import math
import numbers as number_types
import unicodedata
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, timezone
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from ._convert import Array, doubles, numbers
from ._data import Contents
from ._errors import InputError, warn
from ._native import ffi, lib

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def _seconds(cell: Any) -> Any:
    """A time as seconds since 1970, in UTC if it has no zone, and a duration as seconds. Others stay."""
    if isinstance(cell, np.datetime64 | np.timedelta64):
        elapsed = cell - np.datetime64(0, "s") if isinstance(cell, np.datetime64) else cell
        return float(elapsed / np.timedelta64(1, "s"))
    if isinstance(cell, date):
        time = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        cell = (time if time.tzinfo else time.replace(tzinfo=timezone.utc)) - _EPOCH
    return cell.total_seconds() if isinstance(cell, timedelta) else cell


def _cells(column: Any) -> NDArray[Any]:
    """Numbers with NaN for a missing one, or else objects with None."""
    cells = np.asarray(column)
    if cells.dtype.kind in "biuf":
        return cells
    if cells.dtype.kind in "mM":
        elapsed = cells - np.datetime64(0, "s") if cells.dtype.kind == "M" else cells
        return np.asarray(elapsed / np.timedelta64(1, "s"))
    cells = cells.astype(object)
    cells[np.asarray(column.isna()) if hasattr(column, "isna") else cells != cells] = None
    return cells


def _text(cell: Any) -> str:
    """Empty if the cell is missing. Equal numbers have the same text, whatever their types."""
    cell = _seconds(cell)
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(int(cell)) if float(cell).is_integer() else repr(float(cell))
    if isinstance(cell, complex):
        raise InputError("Complex data not supported: the table must hold real numbers or words")
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip()


class Table:
    """`columns` holds each column's cells, and `categorical` whether its type is pandas' Categorical."""

    def __init__(self, rows: Any, what: str) -> None:
        self.what = what
        self.names: list[str] | None = None
        if hasattr(rows, "columns") and all(isinstance(name, str) for name in rows.columns):
            self.names = list(rows.columns)
            if len({name.strip().lower() for name in self.names} - {""}) < len(self.names):
                raise InputError(f"the columns of {what} need names that differ, and not only in case")
        framed = hasattr(rows, "iloc")
        if not framed:
            rows = self._array(rows)
        if len(rows.shape) != 2:
            raise InputError(
                f"{what} must have rows and columns, not the shape {rows.shape}. Reshape your data, with "
                "reshape(-1, 1) for one column or reshape(1, -1) for one row"
            )
        self.rows, width = rows.shape
        if 0 in rows.shape:
            raise InputError(
                f"{what} must have rows and columns, but has 0 {'feature' if self.rows else 'sample'}(s) "
                f"(shape={rows.shape}) while a minimum of 1 is required."
            )
        given = [rows.iloc[:, place] if framed else rows[:, place] for place in range(width)]
        self.columns = [_cells(column) for column in given]
        self.categorical = [column.dtype.name == "category" for column in given]

    def _array(self, rows: Any) -> NDArray[Any]:
        if hasattr(rows, "detach") or hasattr(rows, "toarray"):
            return numbers(rows, self.what)
        try:
            return np.asarray(rows)
        except ValueError as cause:
            raise InputError(f"{self.what} is not a table: {cause}") from None

    def align(self, names: list[str] | None, width: int) -> None:
        """Takes the columns of an earlier table: by name if both have names, and otherwise by position."""
        if names is not None and self.names is not None:
            if absent := [name for name in names if name not in self.names]:
                raise InputError(f"{self.what} lacks the column {absent[0]!r}")
            places = [self.names.index(name) for name in names]
            self.columns = [self.columns[place] for place in places]
            self.categorical = [self.categorical[place] for place in places]
        elif len(self.columns) != width:
            raise InputError(
                f"{self.what} has {len(self.columns)} features, but LabelCleaner is expecting {width} "
                "features as input"
            )
        self.names = names

    def subset(self, chosen: NDArray[np.bool_]) -> "Table":
        part = copy.copy(self)
        if not chosen.all():
            part.columns, part.rows = [column[chosen] for column in self.columns], int(chosen.sum())
        return part

    def is_plain(self) -> bool:
        """Whether an array can hold it. Whole numbers under a heading may be ids, which need text."""
        kinds = "f" if self.names else "biuf"
        return not any(self.categorical) and all(
            column.dtype.kind in kinds and np.isfinite(column).all() for column in self.columns
        )

    def headings(self) -> list[str]:
        return [name.strip() for name in self.names or (f"x{i}" for i in range(len(self.columns)))]


def _parse(texts: list[str], mark: bytes) -> tuple[int, bytes, Array]:
    """The column's type, decimal mark and numbers, by the rules for a file."""
    cells = [ffi.new("char[]", text.encode(errors="replace").replace(b"\0", b"?")) for text in texts]
    found, values = ffi.new("char *", mark), np.empty(len(cells))
    return lib.rblo_read_column(len(cells), cells, found, doubles(values)), found[0], values


@dataclass
class Reader:
    """How one column is read, as words or as numbers. It is chosen in `fit`, and serves every table."""

    heading: str
    has_words: bool = False
    mark: bytes = b"\0"
    spellings: dict[str, set[str]] = field(default_factory=dict)  # the first table's words, by their casefold

    @classmethod
    def of(cls, tables: list[Table], place: int, heading: str) -> "Reader":
        reader = cls(heading, has_words=tables[0].categorical[place])
        columns = [table.columns[place] for table in tables]
        if not reader.has_words and any(column.dtype == object for column in columns):
            cells = [cell for column in columns for cell in column.tolist()]
            kind, _, _ = _parse([_text(cell) for cell in cells], b"\0")
            reader.has_words = kind == lib.RBLO_HOLDS_WORDS
            kind, reader.mark, _ = _parse([_text(cell) for cell in cells if isinstance(cell, str)], b"\0")
            if kind == lib.RBLO_HOLDS_BOTH_MARKS:
                raise InputError(f"the column {heading!r} has both decimal points and decimal commas")
        for word in {_text(cell) for cell in columns[0].tolist()} if reader.has_words else ():
            reader.spellings.setdefault(word.casefold(), set()).add(word)
        return reader

    def words(self, cells: NDArray[Any]) -> list[str]:
        """Each word escaped and in braces, so that a file's reader can neither change it nor take it for a
        number; or "" where it is missing."""
        texts = [_text(cell) for cell in cells.tolist()]
        escaped = {"": ""}
        for text in set(texts) - {""}:
            known = self.spellings.get(text.casefold(), set())
            word = next(iter(known)) if len(known) == 1 else text
            escaped[text] = "{" + quote(word, safe=" ", errors="replace") + "}"
        return [escaped[text] for text in texts]

    def values(self, cells: NDArray[Any]) -> Array:
        """NaN for whatever is no finite number."""
        if cells.dtype != object:
            values = cells.astype(float)
        else:
            given = [_seconds(cell) for cell in cells.tolist()]
            real = np.array([isinstance(cell, number_types.Real) for cell in given])
            texts = ["" if skip else _text(cell) for cell, skip in zip(given, real, strict=True)]
            values = _parse(texts, self.mark)[2]
            unread = [text for text, value in zip(texts, values, strict=True) if text and math.isnan(value)]
            if unread:
                warn(f"{unread[0]!r} in {self.heading!r} is not a number, and is taken as missing")
            values[real] = [float(cell) for cell, take in zip(given, real, strict=True) if take]
        return np.where(np.isfinite(values), values, np.nan)


def as_array(table: Table, codes: NDArray[Any]) -> Contents:
    """A file of a table of finite numbers, with the labels last."""
    return Contents.of_array(np.column_stack([*table.columns, codes]))


def as_text(table: Table, readers: list[Reader | None], codes: NDArray[Any]) -> Contents:
    """A file of any table, with the labels last. A column that has no reader is left empty."""
    headings, label = table.headings(), "label"
    while label in map(str.lower, headings):
        label += "_"
    columns: list[list[Any]] = []
    for reader, cells in zip(readers, table.columns, strict=True):
        if reader is None:
            columns.append([""] * table.rows)
        elif reader.has_words:
            columns.append(reader.words(cells))
        else:  # Whole numbers may be ids, which are told from the text, and must keep all their digits.
            exact = cells if cells.dtype.kind in "iu" else reader.values(cells)
            columns.append([_text(cell) if cells.dtype == object else cell for cell in exact.tolist()])
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow([*headings, label])
    writer.writerows(zip(*columns, codes.tolist(), strict=True))
    return Contents("csv", (text.getvalue().encode(errors="replace"),))
