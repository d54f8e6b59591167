"""Saving rows as they finish, at a cost that does not grow with the file.

A row is added in one write, after which the file is whole again, so a kill loses none.
"""

import os
from collections.abc import Callable
from pathlib import Path

from pnetbench.bench.record import Record, Row
from pnetbench.errors import InputError
from pnetbench.formats.cells import version_for
from pnetbench.formats.csv_format import csv_line, write_csv
from pnetbench.formats.json_format import JSON_END, json_line, write_json


class Journal:
    """A .json or .csv file, which is not touched before the first row is added."""

    def __init__(self, path: Path, start: Record, write: Callable[[str], None]) -> None:
        """`write` replaces the whole file."""
        self._write = write
        self._path, self._is_json = path, path.suffix.lower() == ".json"
        self._record = Record(list(start.rows), start.provenance)
        self._header, self._version = "", 0

    def add(self, row: Row) -> None:
        self._record.rows.append(row)
        if version_for([row]) > self._version:
            self._rewrite()
        elif self._is_json:
            self._append(f",\n{json_line(row)}{JSON_END}", ending=JSON_END)
        elif line := csv_line(row, self._record, self._header):
            self._append(line, ending="")
        else:
            self._rewrite()

    def _rewrite(self) -> None:
        text = (write_json if self._is_json else write_csv)(self._record)
        self._write(text)
        self._header, self._version = text.partition("\n")[0], version_for(self._record.rows)

    def _append(self, text: str, ending: str) -> None:
        """Write over the file's ending, and put that back if the disk fills part of the way."""
        try:
            with self._path.open("r+b", buffering=0) as file:
                start, data = file.seek(-len(ending), os.SEEK_END), text.encode()
                try:
                    while data:
                        data = data[file.write(data) :]
                except BaseException:
                    file.truncate(start + len(ending))
                    file.seek(start)
                    file.write(ending.encode())
                    raise
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
