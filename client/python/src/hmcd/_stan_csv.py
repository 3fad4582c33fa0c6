"""Saves the files that the server writes for the readers of Stan's output."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from hmcd import _api as api
from hmcd._connection import Connection
from hmcd._errors import FitWarning, warn


def save_stan_csv(
    connection: Connection, request: api.ReadStanCsvRequest, chains: int, folder: Path
) -> None:
    for chain in range(chains):
        request.chain, request.cursor = chain, ""
        pieces = _whole_rows(connection, request)
        first = next(pieces)  # A request that is refused leaves the folder as it was.
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / f"chain_{chain + 1}.csv").open("wb") as file:
            file.writelines(itertools.chain([first], pieces))
    if (beyond := folder / f"chain_{chains + 1}.csv").exists():
        message = f"{beyond} is left from another job; don't read it with these"
        warn([FitWarning(message, "stale_file")])


def _whole_rows(connection: Connection, request: api.ReadStanCsvRequest) -> Iterator[bytes]:
    chunks: list[bytes] = []
    reply = api.ReadStanCsvResponse
    for part in connection.stream("ReadStanCsv", request, reply, on_break=chunks.clear):
        chunks.append(part.chunk)
        if part.cursor:
            yield b"".join(chunks)
            chunks.clear()
