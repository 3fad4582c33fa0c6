"""A log density of the user's own, as the server's questions need it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmcd import _api as api
from hmcd._errors import InputError
from hmcd._options import start_points, texts
from hmcd._text import counted

Floats = NDArray[np.float64]
Function = Callable[[Floats], Any]

_PAIR = "(log density, gradient)"
_RANDOM_TRIALS = 100


class Density:
    """Calls `function`, which returns a log density, or that and its gradient."""

    def __init__(
        self, function: Function, gradient: Function | None, dimension: int, density_only: bool
    ) -> None:
        self._function = function
        self._gradient = gradient
        self._shape = (dimension,)
        self._density_only = density_only

    @classmethod
    def tried_at(
        cls,
        points: Iterable[Floats],
        function: Function,
        gradient: Function | None,
        density_only: bool | None = None,
    ) -> "Density":
        """Calls it first: to see whether it has a gradient, and so that a slip costs no job."""
        for name, candidate in (("model", function), ("gradient", gradient or function)):
            if not callable(candidate):
                raise InputError(f"the {name} must be a function, not {type(candidate).__name__}")
        for point in points:
            result = function(point.copy())
            # A bare -inf doesn't tell whether there is a gradient elsewhere.
            if isinstance(result, tuple | list) or math.isfinite(_number(result)):
                break
        if density_only is None:
            density_only = gradient is None and not isinstance(result, tuple | list)
        density = cls(function, gradient, len(point), density_only)
        density._complete(result, point.copy())
        return density

    def describe(self, names: Sequence[str]) -> api.HostedModel:
        return api.HostedModel(parameters=names, density_only=self._density_only)

    def answer(self, positions: bytes) -> tuple[bytes, bytes]:
        """The log densities and the gradients, as HostModelRequest.Answer holds them."""
        points = np.frombuffer(positions, "<f8").reshape(-1, *self._shape)
        log_densities, gradients = np.empty(len(points), "<f8"), []
        for i, point in enumerate(points):
            log_densities[i], gradient = self._complete(self._function(point.copy()), point)
            gradients.append(gradient)
        return log_densities.tobytes(), b"".join(gradients)

    def _complete(self, result: Any, point: Floats) -> tuple[float, bytes]:
        """Checks what the function gave at `point`, and adds the gradient if that is apart."""
        gradient = None
        if isinstance(result, tuple | list):
            if len(result) != 2 or self._gradient:
                count = counted(len(result), "value")
                wanted = "a number, since `gradient` is given" if self._gradient else _PAIR
                raise InputError(f"the function returned {count}; it must return {wanted}")
            result, gradient = result
        log_density = result if isinstance(result, float) else _number(result)
        if self._density_only:
            return log_density, b""
        if not math.isfinite(log_density):
            # Where there is no density, a function needn't have a gradient.
            gradient = np.zeros(self._shape)
        elif self._gradient:
            gradient = self._gradient(point.copy())
        elif gradient is None:
            raise InputError(f"the function returned no gradient; it must return {_PAIR}")
        array = _floats(gradient, "gradient")
        if array.shape != self._shape and (array.shape, self._shape) != ((), (1,)):
            raise InputError(
                f"the gradient has the shape {array.shape}, but the position has {self._shape}"
            )
        return log_density, array.tobytes()


def parameter_names(names: Sequence[str] | None, init: Any) -> list[str]:
    if isinstance(names, str):
        raise InputError("`names` must list the parameters; it is `name` that labels a job")
    if init is None or isinstance(init, Mapping):
        if names is None and not init:
            raise InputError("a function needs `init` or `names`, for its dimension")
        return texts("init", list(init or ())) if names is None else texts("names", names)
    dimension = start_points(init).shape[-1]
    if names is None:
        return [f"theta[{i}]" for i in range(dimension)]
    if len(names) != dimension:
        raise InputError(
            f"`names` has {counted(len(names), 'name')}, "
            f"but `init` has {counted(dimension, 'coordinate')}"
        )
    return texts("names", names)


def trial_points(names: Sequence[str], init: api.Init) -> Iterator[Floats]:
    """The first chain's start, as far as that is given; then others where it might start."""
    if init.coordinates:
        yield np.array(init.coordinates[: len(names)])
        return
    rest, random = np.linspace(0.25, 0.75, len(names)), np.random.default_rng(0)
    for _ in range(1 + _RANDOM_TRIALS):
        yield np.array([init.parameters.get(*pair) for pair in zip(names, rest, strict=True)])
        rest = random.uniform(-2, 2, len(names))


def _number(value: object) -> float:
    array = _floats(value, "log density")
    if array.size != 1:
        raise InputError(f"the log density has the shape {array.shape}; it must be one number")
    return float(array.item())


def _floats(value: Any, what: str) -> Floats:
    if hasattr(value, "detach"):  # A tensor of PyTorch may be on a GPU, or part of a graph.
        value = value.detach().cpu()
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.empty(0, object)
    if array.dtype.kind not in "fiu":
        raise InputError(f"the {what} must be real numbers, not {value!r:.80}")
    return array.astype("<f8", copy=False)
