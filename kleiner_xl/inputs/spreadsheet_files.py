"""Spreadsheet files: their safe opening, and their cells with errors kept apart from blanks."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from kleiner_xl.errors import InputError, Problem
from kleiner_xl.inputs.cells import ERROR_CODES, NOT_STORED

MAX_BYTES = 2**30
MAX_CELLS = 60_000_000
_BOMB_BYTES, _BOMB_RATIO = 50 * 2**20, 200
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_DAMAGED = "the file is damaged, or is not a workbook. Open it in Excel and save it again as .xlsx."
_SPECIAL = re.compile(rb"""<(?:\w+:)?f[ >/]|t=["']e["']""")
_CELL = re.compile(rb"<((?:\w+:)?)c\b([^>]*)>(.*?)</\1c>", re.DOTALL)
_WIDE = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')


def too_wide(sheet: str) -> str:
    return (
        f"the sheet {sheet} spans more than {MAX_CELLS:,} cells. "
        "Delete any stray cells far below or to the right of the data."
    )


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(Problem("the file is over the limit of 1 GB. Split it.", path.name))
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot be read ({reason}). Check that it is a file.") from None


class Package:
    """An xlsx, xlsm, xls or ods file."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self._zip: zipfile.ZipFile | None = None
        if data.startswith(OLE) and "EncryptedPackage".encode("utf-16-le") in data:
            raise self.error("the workbook is encrypted. Save a copy without the password.")
        with self.guarded():
            if data.startswith(ZIP):
                self._zip = zipfile.ZipFile(io.BytesIO(data))
                self._check_size(self._zip, len(data))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def error(self, message: str) -> InputError:
        return InputError(Problem(message, self.name))

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turn whatever a damaged file causes into one clear line."""
        try:
            yield
        except InputError:
            raise
        except (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            ElementTree.ParseError,
            LookupError,
            ValueError,
            OSError,
            EOFError,
            RuntimeError,
        ) as error:
            if re.search("password|encrypted", str(error), re.IGNORECASE):
                raise self.error("the file is encrypted. Save it without a password.") from None
            raise self.error(_DAMAGED) from None

    def _check_size(self, archive: zipfile.ZipFile, packed: int) -> None:
        size = sum(entry.file_size for entry in archive.infolist())
        if size > MAX_BYTES or size > max(_BOMB_BYTES, _BOMB_RATIO * packed):
            raise self.error(
                f"the workbook unpacks to {size / 2**20:,.0f} MB. The limit is 1 GB, and "
                f"{_BOMB_RATIO} times the file's size. Copy just its data to a new file."
            )
        if archive.testzip() is not None:  # this also exposes a size that was declared falsely
            raise self.error(_DAMAGED)

    def xml(self, part: str) -> ElementTree.Element:
        assert self._zip is not None
        return ElementTree.fromstring(self._zip.read(part))

    def related(self, part: str) -> dict[str, tuple[str, str]]:
        """A part's relationships: the type and the target part, by ID."""
        folder, name = posixpath.split(part)
        rels = posixpath.join(folder, "_rels", name + ".rels")
        if self._zip is None or rels not in self._zip.namelist():
            return {}
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:],
            )
            for link in self.xml(rels)
        }

    @cached_property
    def workbook_part(self) -> str | None:
        """The main part of an xlsx or xlsm file. Other formats have none."""
        parts = (part for kind, part in self.related("").values() if kind == "officeDocument")
        return next((part for part in parts if part.endswith(".xml")), None)

    @cached_property
    def sheet_parts(self) -> dict[str, str]:
        if self.workbook_part is None:
            return {}
        links = self.related(self.workbook_part)
        return {
            sheet.attrib["name"]: links[link][1]
            for sheet in self.xml(self.workbook_part).iterfind("{*}sheets/{*}sheet")
            for attribute, link in sheet.attrib.items()
            if attribute.endswith("}id") and link in links
        }

    def visible_sheets(self) -> list[str]:
        return [
            sheet.name
            for sheet in self._book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]

    def cells(self, sheet: str) -> list[list[object]]:
        """A sheet's values from A1, in rows of equal length."""
        with self.guarded():
            part = self.sheet_parts.get(sheet)
            xml = self._zip.read(part) if self._zip and part else b""
            self._check_extent(sheet, xml)
            rows: list[list[object]] = list(
                self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)  # type: ignore[arg-type]
            )
            for row, column, marker in _unreadable_cells(xml):
                _put(rows, row, column, marker)
        return rows

    def _check_extent(self, sheet: str, xml: bytes) -> None:
        """One stray far cell would make the reader ask for more memory than there is."""
        last = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
        bottom = re.match(rb' r="[A-Z]+(\d+)"', xml[max(xml.rfind(b' r="', 0, last), 0) :][:24])
        if bottom is None or int(bottom[1]) * 16_384 <= MAX_CELLS:
            return
        columns = (xl_cell_to_rowcol(name.decode() + "1")[1] for name in set(_WIDE.findall(xml)))
        if int(bottom[1]) * max(columns, default=26) > MAX_CELLS:
            raise self.error(too_wide(sheet))


def _unreadable_cells(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """Errors, and formulas with no stored value. The fast reader gives both as blanks."""
    if not any(sign in xml for sign in (b"<f", b":f", b't="e"', b"t='e'")):
        return
    for found in _SPECIAL.finditer(xml):
        start = max(
            xml.rfind(tag, max(found.start() - 200, 0), found.end()) for tag in (b"<c ", b":c ")
        )
        cell = _CELL.match(xml, xml.rfind(b"<", 0, start + 1)) if start > 0 else None
        address = cell and re.search(rb"""\br=["']([A-Z]+\d+)""", cell[2])
        if not cell or not address or cell.end() < found.start():
            continue
        stored = re.search(rb"<(?:\w+:)?v(?: [^>]*)?>([^<]+)", cell[3])
        kind = re.search(rb"""\bt=["'](\w+)""", cell[2])
        row, column = xl_cell_to_rowcol(address[1].decode())
        if kind and kind[1] == b"e":
            name = unescape(stored[1].decode()) if stored else ""
            yield row, column, name if name in ERROR_CODES.values() else "#VALUE!"
        elif not stored and not (kind and kind[1] in (b"str", b"inlineStr")):
            yield row, column, NOT_STORED


def _put(rows: list[list[object]], row: int, column: int, value: object) -> None:
    width = max(len(rows[0]) if rows else 0, column + 1)
    if rows and width > len(rows[0]):
        for cells in rows:
            cells.extend([""] * (width - len(cells)))
    rows.extend([""] * width for _ in range(row + 1 - len(rows)))
    rows[row][column] = value
