"""Saving a run as it goes, so that neither a kill nor a forgotten --resume loses a row."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from pnetbench.errors import InputError
from pnetbench.files.output import Output, holds_rows
from pnetbench.files.writing import check_size, write_file
from pnetbench.records.csv_format import csv_line
from pnetbench.records.fields import Hashes, hashes_in, shared_hashes
from pnetbench.records.json_format import JSON_END, json_line
from pnetbench.records.record import Record, Remark, Row

SAVING_SHARE = 0.05  # Of the time, for formats that must be written whole.


class Journal:
    """One run's file, which is not touched before the first row is added.

    In JSON and CSV a row is added in one write, after which the file is whole again. `output` gives
    the run so far, and `keep_old` says whether the file has rows that the run does not take over.
    """

    def __init__(
        self,
        path: Path,
        start: Record,
        output: Callable[[], Output],
        remark: Remark,
        keep_old: bool,
    ) -> None:
        self._path, self._output, self._remark, self._keep_old = path, output, remark, keep_old
        self._record = Record(list(start.rows), start.provenance)
        self._header, self._shared, self._hashes = "", Hashes(), hashes_in(start.rows)
        self._due = 0.0

    def add(self, row: Row) -> None:
        if holds_rows(self._path):
            self._add_line(row)
        elif (began := time.monotonic()) >= self._due:
            self.save_all()
            self._due = began + (time.monotonic() - began) / SAVING_SHARE

    def save_all(self) -> None:
        self._write(self._output())

    def _add_line(self, row: Row) -> None:
        self._record.rows.append(row)
        new = [found for found in hashes_in([row]) if found not in self._hashes]
        self._hashes |= dict.fromkeys(new)
        head_changes = any(text or name in self._shared.get(field, ()) for field, name, text in new)
        is_json = self._path.suffix.lower() == ".json"
        if self._header and not head_changes:
            if is_json:
                return self._append(f",\n{json_line(row, self._shared)}{JSON_END}", JSON_END)
            if line := csv_line(row, self._record, self._shared, self._header):
                return self._append(line, ending="")
        self._write(Output.of_record([], self._record))
        self._shared = shared_hashes(self._record.rows)

    def _write(self, output: Output) -> None:
        text = output.text_for(self._path)
        write_file(self._path, text, self._remark, self._keep_old)
        self._header, self._keep_old = text.partition("\n")[0], False

    def _append(self, text: str, ending: str) -> None:
        """Write over the file's ending, and put that back if the disk fills part of the way."""
        try:
            with self._path.open("r+b", buffering=0) as file:
                start, data = file.seek(-len(ending), os.SEEK_END), text.encode()
                check_size(self._path, start + len(data))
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
