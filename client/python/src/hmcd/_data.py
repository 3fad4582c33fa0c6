"""Brings a table, or a model's JSON, to the server."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, Protocol, cast

import numpy as np

from hmcd import _api as api
from hmcd._connection import Connection
from hmcd._errors import InputError
from hmcd._file import FileBytes, bytes_of
from hmcd._frames import named_values, serialised_table
from hmcd._options import FileOptions, text_format
from hmcd._progress import Bar
from hmcd._text import printable, quoted

# The most that Data.content may hold, and the size of an upload's chunks.
_CHUNK_BYTES = 1 << 20


class Frame(Protocol):
    """A DataFrame of pandas or Polars, or a structured array."""

    @property
    def shape(self) -> tuple[int, ...]: ...


Data = Frame | Mapping[str, Any] | str | os.PathLike[str] | IO[bytes] | IO[str]


def is_file(data: Data) -> bool:
    return isinstance(data, str | os.PathLike) or (
        hasattr(data, "read") and not hasattr(data, "shape")
    )


def send(
    connection: Connection,
    data: Data,
    options: Mapping[str, Any],
    *,
    as_table: bool,
    progress: bool | None,
    ordinal: str = "",
) -> api.Data:
    """A message that holds the data, or if they are large, names their upload.

    `ordinal` is text that names the columns whose order a model may take for a rank.
    """
    message = api.Data(display_name="data")
    pieces: Sequence[bytes | FileBytes]
    if isinstance(data, str | os.PathLike):
        message.display_name = printable(os.fsencode(data).decode(errors="replace"))
        pieces = [bytes_of(Path(data).expanduser())]
    elif is_file(data):
        content = cast(IO[Any], data).read()
        pieces = [content.encode() if isinstance(content, str) else content]
    elif as_table:
        message.format = api.Data.TYPED_TABLE
        pieces = serialised_table(data, ordinal)
    else:
        pieces = [_json_object(data).encode()]

    if as_table and message.format != api.Data.TYPED_TABLE:
        message.text_format.CopyFrom(text_format(options))
    else:
        refuse_file_options(options)

    if sum(map(len, pieces)) <= _CHUNK_BYTES:
        message.content = b"".join(piece[:] for piece in pieces)
    else:
        message.hash = _upload(connection, pieces, progress)
    return message


def refuse_file_options(options: Mapping[str, Any]) -> None:
    for option in FileOptions.__annotations__:
        if option in options:
            raise InputError(f"`{option}` is only for a table in a file")


def _upload(
    connection: Connection, pieces: Sequence[bytes | FileBytes], progress: bool | None
) -> str:
    total = sum(map(len, pieces))
    faults: list[Exception] = []  # gRPC would hide them.

    def requests() -> Iterator[bytes]:
        sent = 0
        for piece in pieces:
            for start in range(0, len(piece), _CHUNK_BYTES):
                try:
                    chunk = piece[start : start + _CHUNK_BYTES]
                except (OSError, InputError) as fault:
                    faults.append(fault)
                    raise
                size = 0 if sent else total
                yield api.UploadDataRequest(chunk=chunk, size_bytes=size).SerializeToString()
                sent += len(chunk)
                bar.show(sent / total, f"uploading {sent / 1e6:,.0f} of {total / 1e6:,.0f} MB")

    with Bar(progress) as bar:
        try:
            return connection.send("UploadData", requests, api.UploadDataResponse).hash
        except Exception:
            if faults:
                raise faults[0] from None
            raise


def _json_object(data: Data) -> str:
    members = []
    for name, value in named_values(data):
        try:
            text = json.dumps(_plain(value), default=_plain_or_refuse, separators=(",", ":"))
        except (TypeError, ValueError) as error:
            raise InputError(f"{quoted(name)} in the data can't be sent as JSON: {error}") from None
        members.append(f"{json.dumps(name)}:{text}")
    return "{" + ",".join(members) + "}"


def _plain(value: object) -> object:
    """Makes lists of arrays, and as Stan's models need, integers of truth values."""
    if isinstance(value, range):
        return list(value)
    if not (hasattr(value, "__array__") or isinstance(value, bool)):
        return value
    array = np.asanyarray(value)
    if np.ma.is_masked(array):
        array = np.ma.filled(array.astype(float), np.nan)
    return (array.astype(int) if array.dtype == bool else array).tolist()


def _plain_or_refuse(value: object) -> object:
    plain = _plain(value)
    if type(plain) is type(value):
        raise TypeError(f"it holds a {type(value).__name__}")
    return plain
