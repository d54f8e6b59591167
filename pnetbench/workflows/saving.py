"""Saving a run as it goes, so that neither a kill nor a forgotten --resume loses a row."""

import time
from collections.abc import Callable
from pathlib import Path

from pnetbench.bench.record import Record, Remark, Row
from pnetbench.formats.journal import Journal
from pnetbench.formats.replacing import write_file
from pnetbench.workflows.output import Output, holds_rows

SAVING_SHARE = 0.05  # Of the time, for formats that must be written whole.


class Saver:
    """Writes one run's file. `keep_old` says whether the run lacks rows that the file has."""

    def __init__(
        self,
        path: Path,
        start: Record,
        output: Callable[[], Output],
        remark: Remark,
        keep_old: bool,
    ) -> None:
        self._path, self._output, self._remark, self._keep_old = path, output, remark, keep_old
        self._journal = Journal(path, start, self._write) if holds_rows(path) else None
        self._due = 0.0

    def add(self, row: Row) -> None:
        if self._journal:
            self._journal.add(row)
        elif (began := time.monotonic()) >= self._due:
            self.save_all()
            self._due = began + (time.monotonic() - began) / SAVING_SHARE

    def save_all(self) -> None:
        self._write(self._output().text_for(self._path))

    def _write(self, text: str) -> None:
        write_file(self._path, text, self._remark, self._keep_old)
        self._keep_old = False
