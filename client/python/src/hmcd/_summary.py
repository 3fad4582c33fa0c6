"""The server's summary of a job's draws."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from hmcd import _api as api
from hmcd import _records as records
from hmcd._connection import Connection
from hmcd._display import View
from hmcd._errors import fit_warnings
from hmcd._layout import Layout
from hmcd._table import Table, gather
from hmcd._text import counted, duration, fixed, quoted, suggestion

_FIGURES = "mean sd mcse_mean ess_bulk ess_tail rhat q2p5 q5 q25 q50 q75 q95 q97p5 mode mode_se"
FIGURES = tuple(_FIGURES.replace("p5", ".5").split())
_MAX_MINOR_SHOWN = 20
_MAX_ROWS_SHOWN = 200


class Summary(Table):
    """A row for each parameter, with the columns of `hmc summary --json`. NaN is undefined."""

    def __init__(self, record: api.Job, message: api.Summary) -> None:
        figures = gather(message.parameters, _FIGURES.split(), float)
        super().__init__(
            gather(message.parameters, ["name"], object)
            | {name.replace("p5", ".5"): column for name, column in figures.items()}
        )
        errors = (list(chain.model_error_messages) for chain in message.chains)
        #: A row for each chain.
        self.chains = Table(
            gather(message.chains, ["draws", "divergences", "gradients", "depth_saturations"], int)
            | gather(message.chains, ["accept_rate", "step_size", "ebfmi"], float)
            | gather(message.chains, ["model_errors", "warmup_model_errors"], int)
            | {"model_error_messages": np.fromiter(errors, object)}
        )
        self.warnings = fit_warnings(message.warnings)
        self.notes = records.notes(record.notes)
        self._layout = Layout(self["name"].tolist(), record)
        self._rounded = {row.name: _cells(row) for row in message.parameters}
        self._heading = _heading(record, message)
        self._has_draws = message.draws > 0

    def row(self, name: str) -> dict[str, float]:
        """One parameter's figures."""
        places = self._layout.places
        if name not in places:
            raise KeyError(f"there is no parameter {quoted(name)}; {suggestion(name, places)}")
        return {column: float(self[column][places[name]]) for column in list(self)[1:]}

    def to_pandas(self) -> Any:
        """Indexed by the parameters' names."""
        return super().to_pandas().set_index("name")

    def _view(self) -> View:
        remarks = records.remarks(self.notes, self.warnings)
        if not self._has_draws:
            return View(self._heading, below=["Not every chain has a draw.", *remarks])
        names = sorted(self._layout.names, key=self._layout.is_minor)
        others = [name for name in names if not self._layout.is_minor(name)]
        left_out = []
        if others and len(names) - len(others) > _MAX_MINOR_SHOWN:
            kinds = Counter(filter(None, map(self._layout.minor_kind, names)))
            names = others
            for (noun, pattern), count in kinds.items():
                left_out.append(f'and {counted(count, noun)}: summary("{pattern}")')
        if len(names) > _MAX_ROWS_SHOWN:
            left_out.insert(0, f"and {len(names) - _MAX_ROWS_SHOWN:,} more: to_pandas() has all")
        header = ["", "mean", "sd", "2.5%", "97.5%", "bulk ESS", "tail ESS", "R-hat", "mode", "se"]
        rows = [header] + [[name, *self._rounded[name]] for name in names[:_MAX_ROWS_SHOWN]]
        if np.isnan(self["mode"]).all():
            rows = [row[:-2] for row in rows]
        return View(self._heading, rows, left_out + remarks)


def read_summary(
    connection: Connection, name: str, patterns: Sequence[str], first: api.Summary | None = None
) -> api.Summary:
    """All pages, or all that follow the `first`."""
    request = api.GetSummaryRequest(name=name, parameters=patterns)
    whole = first or connection.call("GetSummary", request, api.Summary)
    request.page_token = whole.next_page_token
    for page in connection.pages("GetSummary", request, api.Summary) if request.page_token else ():
        whole.parameters.extend(page.parameters)
    return whole


def _heading(record: api.Job, message: api.Summary) -> list[str]:
    sampling = record.spec.sampling
    state = "" if record.state == api.Job.SUCCEEDED else f" ({records.state(record)})"
    facts = [
        *records.facts(record),
        f"{counted(sampling.chains, 'chain')} of {counted(message.draws, 'draw')}",
        duration(records.seconds(record)),
        f"seed {sampling.seed}",
        f"job {records.job_id(record.name)}{state}",
    ]
    lines = [records.title(record), ", ".join(facts)]
    # The acceptance rate is what these two are tuned by.
    if sampler := {"hmc": "HMC", "metropolis": "Metropolis"}.get(sampling.WhichOneof("sampler")):
        rates = " ".join(fixed(chain.accept_rate, 3) for chain in message.chains)
        lines.append(f"{sampler}, acceptance by chain: {rates}")
    if records.is_prior(record):
        lines.append("These draws are from the prior, and take no account of the response.")
    return lines


def _cells(row: api.ParameterSummary) -> list[str]:
    """hmcd 0.1 rounds nothing."""
    shown = "mean sd q2p5 q97p5 ess_bulk ess_tail rhat mode mode_se"
    return list(row.rounded) or [f"{getattr(row, figure):.4g}" for figure in shown.split()]
