"""What the server says of a model before it is sampled, and of itself."""

from dataclasses import dataclass, field, fields

import numpy as np

from hmcd import _api as api
from hmcd import _records as records
from hmcd._display import View, Viewable
from hmcd._errors import FitWarning, fit_warnings
from hmcd._table import Table, gather
from hmcd._text import counted, listed


@dataclass(frozen=True, repr=False)
class Plan(Viewable):
    """What a job would do."""

    rows_used: int
    rows_dropped: int
    dimension: int
    #: In sampling order. For a very wide model, this list and `priors` are cut short.
    coordinates: tuple[str, ...]
    #: `parameter`, `distribution` and `remark`.
    priors: Table
    memory_bytes: int
    storage_bytes: int
    notes: tuple[str, ...]
    warnings: tuple[FitWarning, ...]
    _heading: tuple[str, ...] = field(compare=False)

    def _view(self) -> View:
        priors = self.priors._view()
        needs = f"{self.memory_bytes / 1e6:,.1f} MB of memory, {self.storage_bytes / 1e6:,.1f} MB"
        below = [
            *priors.below,
            f"{counted(self.dimension, 'coordinate')}: {listed(self.coordinates)}",
            f"about {needs} of storage",
            *records.remarks(self.notes, self.warnings),
        ]
        return View(self._heading, priors.rows if self.priors else (), below, priors.text_columns)


def plan_of(record: api.Job) -> Plan:
    plan = record.plan
    return Plan(
        record.rows_used,
        record.rows_dropped,
        plan.dimension,
        tuple(plan.coordinates),
        Table(gather(plan.priors, ["parameter", "distribution", "remark"], object)),
        plan.memory_bytes,
        plan.storage_bytes,
        records.notes(record.notes),
        fit_warnings(record.warnings),
        tuple(filter(None, (records.title(record), ", ".join(records.facts(record))))),
    )


@dataclass(frozen=True, repr=False)
class GradientCheck(Viewable):
    """A gradient beside finite differences, at one point. It is true if they agree."""

    log_density: float
    dimension: int
    checked_count: int
    wrong_count: int
    #: `name`, `position`, `gradient`, `finite_difference`, `tolerance`, `wrong` and `index`; the
    #: wrong ones first. For a very wide model it is cut short.
    coordinates: Table
    #: Says so if the point is not the one that was given.
    notes: tuple[str, ...]

    @property
    def wrong(self) -> list[str]:
        """The names of the coordinates in which they differ."""
        return list(self.coordinates["name"][self.coordinates["wrong"]])

    def __bool__(self) -> bool:
        return self.wrong_count == 0

    def _view(self) -> View:
        checked = counted(self.checked_count, "coordinate")
        notes = records.remarks(self.notes)
        if self:
            return View([f"the gradient agrees with finite differences in {checked}"], (), notes)
        rows = [("", "position", "gradient", "finite difference")] + [
            (row["name"], *(f"{row[x]:.6g}" for x in ("position", "gradient", "finite_difference")))
            for row in self.coordinates.rows()[: min(self.wrong_count, 20)]
        ]
        return View([f"the gradient is wrong in {self.wrong_count:,} of {checked}"], rows, notes)


def check_of(check: api.GradientCheck, notes: tuple[str, ...] = ()) -> GradientCheck:
    rows = check.coordinates
    coordinates = Table(
        gather(rows, ["name"], object)
        | gather(rows, ["position", "gradient", "finite_difference", "tolerance"], float)
        | gather(rows, ["wrong"], bool)
        | gather(rows, ["index"], int)
    )
    return GradientCheck(
        check.log_density,
        check.dimension,
        check.checked_count,
        check.wrong_count,
        coordinates,
        notes,
    )


@dataclass(frozen=True, repr=False)
class Model(Viewable):
    """An entry of the server's registry."""

    name: str
    description: str
    #: The keys of its data: `name`, `required` and `description`. A library lists none.
    inputs: Table
    takes_formula: bool
    #: The name of its file, if it is a shared library.
    library: str | None

    def _view(self) -> View:
        inputs = self.inputs._view()
        rows = inputs.rows if self.inputs else ()
        return View([f"{self.name}: {self.description}"], rows, (), inputs.text_columns)


def model_of(model: api.Model) -> Model:
    inputs = (
        gather(model.inputs, ["name"], object)
        | gather(model.inputs, ["required"], bool)
        | gather(model.inputs, ["description"], object)
    )
    return Model(
        model.name, model.description, Table(inputs), model.takes_formula, model.library or None
    )


@dataclass(frozen=True, repr=False)
class Family(Viewable):
    """A distribution that a regression's response may have."""

    name: str
    description: str
    response: str
    discrete: bool
    #: `name`, `links` with the usual one first, `default_prior` and `description`.
    parameters: Table

    def _view(self) -> View:
        table = self.parameters._view()
        above = [f"{self.name}: {self.description}", f"response: {self.response}"]
        return View(above, table.rows, (), table.text_columns)


def family_of(family: api.FamilyDescription) -> Family:
    parameters = Table(
        gather(family.parameters, ["name"], object)
        | {"links": np.fromiter((list(one.links) for one in family.parameters), object)}
        | gather(family.parameters, ["default_prior", "description"], object)
    )
    return Family(family.name, family.description, family.response, family.discrete, parameters)


@dataclass(frozen=True)
class Quota:
    used: int
    limit: int | None


@dataclass(frozen=True)
class Load:
    """Of all users together."""

    busy_threads: int
    waiting_chains: int
    queued_jobs: int
    running_jobs: int
    paused_jobs: int


@dataclass(frozen=True)
class Slurm:
    """The workers that the server has asked its cluster for."""

    running_workers: int
    pending_workers: int
    max_workers: int
    cores: int


@dataclass(frozen=True)
class ServerStatus:
    version: str
    vector_target: str
    threads: int
    load: Load
    user: str
    administrator: bool
    queued_jobs: Quota
    storage_bytes: Quota
    memory_bytes: Quota
    #: None if it has no cluster.
    slurm: Slurm | None


def server_status_of(server: api.Server, usage: api.Usage) -> ServerStatus:
    jobs, storage, memory = (
        Quota(meter.used, meter.limit if meter.HasField("limit") else None)
        for meter in (usage.queued_jobs, usage.storage_bytes, usage.memory_bytes)
    )
    slurm = Slurm(*(getattr(server.slurm, count.name) for count in fields(Slurm)))
    return ServerStatus(
        server.version,
        server.vector_target,
        server.threads,
        Load(*(getattr(server.load, count.name) for count in fields(Load))),
        usage.user,
        usage.administrator,
        jobs,
        storage,
        memory,
        slurm if server.HasField("slurm") else None,
    )
