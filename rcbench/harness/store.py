"""A results file that several runs may append to, and any of them may be killed in."""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from rcbench.harness.results import Key, Result, is_torn, read_line, write_line
from rcbench.model.errors import InputError


class Store:
    """Holds each key once. Every writer takes the file's lock, and first reads what the others added."""

    def __init__(self, file: Path, complain: Callable[[InputError], None]) -> None:
        self.file = file
        self.results: dict[Key, Result] = {}
        self._complain = complain
        self._offset = self._lines = 0
        self._has_results = False
        if os.path.exists(file):
            self.refresh()

    def refresh(self) -> None:
        """Read what is new. This makes the file, so it also shows whether it can be written."""
        with self._locked() as stream:
            self._catch_up(stream)

    def add(self, result: Result) -> None:
        """Append the result, unless another run has stored its key in the meantime."""
        with self._locked() as stream:
            self._catch_up(stream)
            if self._is_new(result):
                stream.write(line := write_line(result))
                self._offset += len(line)
                self._lines += 1
                self.results[result.key], self._has_results = result, True

    def _is_new(self, result: Result) -> bool:
        stored = self.results.get(result.key)
        return not result.is_void and (stored is None or stored.gives_way_to(result))

    @contextmanager
    def _locked(self) -> Iterator[BinaryIO]:
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            with self.file.open("a+b") as stream:
                fcntl.flock(stream, fcntl.LOCK_EX)
                yield stream
        except OSError as error:
            raise InputError(f"{self.file}: cannot be written: {error.strerror}") from None

    def _catch_up(self, stream: BinaryIO) -> None:
        if stream.seek(0, os.SEEK_END) < self._offset:
            raise InputError(f"{self.file}: was cut or removed during the run; run again to refill it")
        stream.seek(self._offset)
        faults, line, torn = [], b"\n", False
        for line in stream:
            try:
                if line.strip():
                    result, self._has_results = read_line(line), True
                    if self._is_new(result):
                        self.results[result.key] = result
            except InputError as error:
                if torn := is_torn(line):
                    break
                faults.append(InputError(f"{self.file}: line {self._lines + 1}: {error}"))
            self._offset += len(line)
            self._lines += 1
        if faults and not self._has_results:
            raise InputError(f"{faults[0]}; choose another place for --out")
        for fault in faults:
            self._complain(fault)
        if torn:
            stream.truncate(self._offset)
        elif not line.endswith(b"\n"):
            self._offset += stream.write(b"\n")
