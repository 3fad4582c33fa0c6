"""Makes arrays of the messages that carry draws."""

from collections.abc import Sequence

import numpy as np

from hmcd import _api as api
from hmcd._connection import Connection
from hmcd._draws import Block, Draws
from hmcd._errors import Error
from hmcd._layout import Layout


class Assembler:
    """Joins the parts of a stream. One that is resumed repeats its names and any partial block."""

    def __init__(self, record: api.Job) -> None:
        self._record = record
        self._names: dict[str, None] = {}
        self._parts: list[bytes] = []
        self.layout = Layout((), record)
        self.statistics: Sequence[str] = ()
        self._first = api.DrawBlock()

    def add(self, message: api.WatchJobResponse | api.ReadDrawsResponse) -> Block | None:
        if message.HasField("columns") and not self.layout.names:
            self._names.update(dict.fromkeys(message.columns.parameters))
            self.statistics = self.statistics or list(message.columns.statistics)
            if len(self._names) >= message.columns.parameter_count:
                self.layout = Layout(list(self._names), self._record)
        if not message.HasField("draws"):
            return None
        part = message.draws
        if part.first_parameter == 0:
            self._first, self._parts = part, []
        self._parts.append(part.values)
        if part.first_parameter + part.parameter_count < len(self._names):
            return None
        try:
            values = np.frombuffer(b"".join(self._parts), "<f8").reshape(-1, part.draw_count)
            stats = np.frombuffer(self._first.statistics, "<f8").reshape(-1, part.draw_count)
            named = dict(zip(self.statistics, stats, strict=True))
            values = values.reshape(len(self._names), part.draw_count)
        except ValueError:
            raise Error("the server sent a block of draws that does not fit its stream") from None
        return Block(self.layout, values, named, part.chain, part.first_draw, part.warmup)


def read_draws(
    connection: Connection, record: api.Job, request: api.ReadDrawsRequest, most: int
) -> Draws:
    """Up to `most` draws of each chain: those of warm-up if the request asks for them."""
    assembler = Assembler(record)
    chains = record.spec.sampling.chains
    values = stats = None
    lengths = [0] * chains
    for message in connection.stream("ReadDraws", request, api.ReadDrawsResponse):
        block = assembler.add(message)
        if values is None or stats is None:
            if not assembler.layout.names:
                continue
            values = np.empty((len(assembler.layout.names), chains, most))
            stats = np.empty((len(assembler.statistics), chains, most))
        if block is not None and block.warmup == request.draws.warmup:
            start = lengths[block.chain]
            count = min(block.draw_count, most - start)
            values[:, block.chain, start : start + count] = block.array[:count].T
            for row, column in zip(stats, block.stats.values(), strict=True):
                row[block.chain, start : start + count] = column[:count]
            lengths[block.chain] += count
    if values is None or stats is None:
        raise Error("the server sent no names for the draws")
    values, stats = values[..., : min(lengths)], stats[..., : min(lengths)]
    return Draws(assembler.layout, values, dict(zip(assembler.statistics, stats, strict=True)))
