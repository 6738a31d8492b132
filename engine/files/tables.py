"""CSV tables, with any common separator, a title above the header, and blank rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..model.errors import InputError
from .text import fold, parse_number, read_text, suggestion

_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "?")


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    rows: list[tuple[int, list[str]]]  # each with its line number
    separator: str

    def find(self, name: str) -> int | None:
        folded = [fold(heading) for heading in self.header]
        if folded.count(fold(name)) > 1:
            raise InputError(f'{self.path} has two columns called "{name}". Rename one.')
        return folded.index(fold(name)) if fold(name) in folded else None

    def reported(self, name: str) -> "Table":
        """Without the rows in which a column is blank or marked as missing."""
        rows = [
            row
            for row, text in zip(self.rows, self.texts(name), strict=True)
            if fold(text) not in _MISSING
        ]
        if not rows:
            raise InputError(f'{self.path}: the column "{name}" is empty. Name another.')
        return replace(self, rows=rows)

    def texts(self, name: str) -> list[str]:
        column = self.find(name)
        if column is None:
            raise InputError(f'{self.path} has no column "{name}". {suggestion(name, self.header)}')
        return [row[column] for _, row in self.rows]

    def numbers(self, name: str) -> list[float]:
        texts = self.texts(name)
        decimal_comma = self._decimal_comma(texts)
        numbers = []
        for (line, _), text in zip(self.rows, texts, strict=True):
            try:
                if decimal_comma is None and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
                    raise ValueError(f'"{text}" could be thousands or decimals; rewrite it')
                numbers.append(parse_number(text, decimal_comma))
            except ValueError as error:
                raise InputError(f'{self.path}, line {line}, column "{name}": {error}.') from None
        return numbers

    def _decimal_comma(self, texts: list[str]) -> bool | None:
        """Whether 1,234 is a fraction, judged by the column's unambiguous values."""
        if any(re.search(r"\.\d{3}[.,]|,(\d{1,2}|\d{4,})$|^0,", text) for text in texts):
            return True
        if any(re.search(r",\d{3}[.,]|\.(\d{1,2}|\d{4,})$|^0\.", text) for text in texts):
            return False
        return False if self.separator == "," else None


def _split(text: str, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    for row in reader:
        cells = [" ".join(cell.split()) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].startswith("#"):
            rows.append((reader.line_num, cells))
    return rows


def read_table(path: Path, expected: Sequence[str] = ()) -> Table:
    text = read_text(path)
    best: tuple[int, Table] | None = None
    # A comma comes last: in a file parted by anything else it may stand inside numbers.
    for separator in "\t;|,":
        try:
            rows = _split(text, separator)
        except csv.Error as error:
            raise InputError(f"{path} is not a CSV table: {error}. Save it as CSV.") from None
        widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
        if not widths:
            continue
        width, agreeing = widths.most_common(1)[0]
        first = next(index for index, (_, cells) in enumerate(rows) if len(cells) >= width)
        if best is None or agreeing > best[0]:
            best = agreeing, Table(path, rows[first][1], rows[first + 1 :], separator)
    if best is None or not best[1].rows:
        raise InputError(
            f"{path} holds no table. It needs a header and rows of two columns or more."
        )
    table = best[1]
    for line, cells in table.rows:
        if len(cells) > len(table.header):
            raise InputError(
                f"{path}, line {line} has {len(cells)} values under {len(table.header)} headings. "
                f'Put quotes round any value that holds a "{table.separator}".'
            )
        cells += [""] * (len(table.header) - len(cells))
    return table
