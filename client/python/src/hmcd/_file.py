"""A file's bytes, read only as they are needed."""

import os
from pathlib import Path

from hmcd._errors import InputError
from hmcd._text import quoted


class FileBytes:
    """Can be measured and sliced like `bytes`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._size = file.seek(0, os.SEEK_END)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, part: slice) -> bytes:
        start, stop, _ = part.indices(self._size)
        with self._path.open("rb") as file:
            file.seek(start)
            content = file.read(stop - start)
        if len(content) < stop - start:
            raise InputError(f"{quoted(str(self._path))} was changed while it was being read")
        return content


def bytes_of(path: Path) -> bytes | FileBytes:
    """A pipe is read at once, as it has no size and can't be read again."""
    return FileBytes(path) if path.is_file() and path.stat().st_size else path.read_bytes()
