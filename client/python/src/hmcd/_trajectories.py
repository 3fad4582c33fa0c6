"""Recorded leapfrog steps."""

import numpy as np

from hmcd import _api as api
from hmcd._connection import Connection
from hmcd._table import Table, gather


def read_trajectories(connection: Connection, name: str) -> Table:
    request = api.ReadTrajectoriesRequest(name=name)
    responses = list(connection.stream("ReadTrajectories", request, api.ReadTrajectoriesResponse))
    steps = [step for response in responses for step in response.steps]
    columns = (
        gather(steps, ["chain", "iteration", "step"], int)
        | gather(steps, ["chosen", "divergent"], bool)
        | gather(steps, ["energy", "log_density"], float)
    )
    for prefix, field, names in (
        ("parameter", "parameters", responses[0].parameters),
        ("position", "position", responses[0].coordinates),
        ("momentum", "momentum", responses[0].coordinates),
    ):
        values = np.reshape([getattr(step, field)[:] for step in steps], (len(steps), len(names)))
        columns |= {f"{prefix}:{name}": x for name, x in zip(names, values.T, strict=True)}
    return Table(columns)
