"""Has the server compare a gradient with finite differences."""

import numpy as np

from hmcd import _api as api
from hmcd._connection import Connection
from hmcd._density import Density, Floats
from hmcd._errors import InputError
from hmcd._hosting import host
from hmcd._reports import GradientCheck, check_of

_MOVED = "the gradient is 0 at `init`, which would hide a wrong factor, so the check moved nearby"


def check_gradient(
    connection: Connection, spec: api.JobSpec, density: Density | None
) -> GradientCheck:
    request = api.CheckGradientRequest(spec=spec)

    def ask() -> api.GradientCheck:
        if density is None:
            return connection.call("CheckGradient", request, api.GradientCheck)
        return host(connection, api.HostModelRequest(check=request), density)

    check, init = check_of(ask()), request.spec.sampling.init
    if not check or check.coordinates["gradient"].any() or not init.ListFields():
        return check
    names = sorted(init.parameters)
    init.parameters.update(zip(names, _nearby([init.parameters[x] for x in names]), strict=True))
    init.coordinates[:] = _nearby(list(init.coordinates))
    try:
        return check_of(ask(), notes=(_MOVED,))
    except InputError as error:
        raise InputError(f"{_MOVED}, and there: {error}") from None


def _nearby(point: list[float]) -> Floats:
    """The steps differ, so that a gradient whose coordinates are swapped shows too."""
    return np.add(point, np.linspace(0.05, 0.1, len(point)))
