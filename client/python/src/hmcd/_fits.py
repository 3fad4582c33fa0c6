"""The results of a batch."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hmcd import _api as api
from hmcd import _records as records
from hmcd._display import View, Viewable
from hmcd._errors import FitWarning
from hmcd._job import Fit
from hmcd._summary import FIGURES
from hmcd._table import Table
from hmcd._text import counted, listed, quoted
from hmcd._wording import for_python

_BRIEF = ("fit", "parameter", "mean", "sd", "q2.5", "q97.5", "ess_bulk", "ess_tail", "rhat")
_MAX_OF_A_KIND = 5
_TEXTS = ("fit", "job", "state", "parameter", "reason")


class Fits(Viewable):
    """A Fit for each of a batch's fits, in their order; or None for one that failed.

    It is indexed by position, or by name.
    """

    def __init__(self, batch: str, outcomes: Sequence[tuple[api.Job, Fit | None]]) -> None:
        self._records = [record for record, _ in outcomes]
        self._fits = [fit for _, fit in outcomes]
        self.batch = batch
        self.names = [record.display_name or records.title(record) for record in self._records]
        #: Why those failed that did, by position.
        self.errors = {
            i: for_python(record.reason)
            for i, record in enumerate(self._records)
            if record.state == api.Job.FAILED
        }
        #: Of failures, and the fits' own: the first few of each code.
        self.warnings = tuple(self._warnings())

    def __len__(self) -> int:
        return len(self._fits)

    def __iter__(self) -> Iterator[Fit | None]:
        return iter(self._fits)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, key: int | str) -> Fit | None:
        if not isinstance(key, str):
            return self._fits[key]
        if key not in self.names:
            raise KeyError(f"there is no fit {quoted(key)}; there are {listed(self.names)}")
        if self.names.count(key) > 1:
            raise KeyError(f"several fits are named {quoted(key)}; give a position")
        return self._fits[self.names.index(key)]

    def summary(self) -> Table:
        """One table, with the columns of `hmc batch --output`. A fit that failed has one row."""
        columns = sorted({key for one in self._records for key in one.spec.regression.subset})
        any_prior = any(map(records.is_prior, self._records))
        types: dict[str, type] = dict.fromkeys(_TEXTS, object) | dict.fromkeys(FIGURES, float)
        if any_prior:
            types["prior_only"] = bool
        titles = {key: f"by.{key}" if key in types else key for key in columns}
        rows: list[dict[str, Any]] = []
        for name, record, fit in zip(self.names, self._records, self._fits, strict=True):
            lead = {
                "fit": name,
                **{titles[key]: record.spec.regression.subset.get(key, "") for key in columns},
                "job": records.job_id(record.name),
                "state": records.state(record),
            }
            reason = for_python(record.reason)
            blank = {"name": "", **dict.fromkeys(FIGURES, np.nan)}
            tail = {"prior_only": records.is_prior(record)} if any_prior else {}
            for row in [blank] if fit is None else fit.summary().rows():
                parameter = row.pop("name")
                rows.append({**lead, "parameter": parameter, **row, "reason": reason, **tail})
        return Table(
            {key: np.array([row[key] for row in rows], types.get(key, object)) for key in rows[0]}
        )

    def _warnings(self) -> Iterator[FitWarning]:
        by_code: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for i, (name, fit) in enumerate(zip(self.names, self._fits, strict=True)):
            if fit is None:
                by_code["failed"][f"failed: {self.errors[i]}"].append(name)
            elif self._records[i].state == api.Job.CANCELLED:
                by_code["cancelled"]["cancelled"].append(name)
            for warning in fit.warnings if fit else ():
                by_code[warning.code][str(warning)].append(name)
        for code, messages in by_code.items():
            for message, names in list(messages.items())[:_MAX_OF_A_KIND]:
                yield FitWarning(f"{listed(names)}: {message}", code)
            if (more := len(messages) - _MAX_OF_A_KIND) > 0:
                yield FitWarning(f"{more:,} more of the kind {code}", code)

    def _view(self) -> View:
        whole = self.summary()
        brief = {column: whole[column] for column in _BRIEF}
        if any(map(records.is_prior, self._records)):
            brief["fit"] = np.where(
                whole["prior_only"], brief["fit"] + " (prior only)", brief["fit"]
            )
        # As in hmc's table, minor parameters don't crowd out the other parameters or fits.
        minor = [
            fit is not None and fit._layout.is_minor(name)
            for fit in self._fits
            for name in (fit._layout.names if fit else [""])
        ]
        order = np.argsort(minor, kind="stable")
        table = Table({column: values[order] for column, values in brief.items()})._view()
        heading = f"{counted(len(self), 'fit')}, {self.batch}"
        more = [f"{counted(len(whole), 'row')} in all: summary() has them"] if table.below else []
        below = more + records.remarks((), self.warnings)
        return View([heading], table.rows, below, table.text_columns)
