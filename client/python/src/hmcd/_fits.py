"""The results of a batch."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hmcd import _api as api
from hmcd import _records as records
from hmcd._display import View, Viewable
from hmcd._errors import FitWarning
from hmcd._fit import Fit
from hmcd._summary import FIGURES
from hmcd._table import Table
from hmcd._text import counted, listed
from hmcd._wording import for_python

_BRIEF = ("fit", "parameter", "mean", "sd", "q2.5", "q97.5", "ess_bulk", "ess_tail", "rhat")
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
        #: One for the failures, and one for each code of the fits' own warnings.
        self.warnings = tuple(self._warnings())

    def __len__(self) -> int:
        return len(self._fits)

    def __iter__(self) -> Iterator[Fit | None]:
        return iter(self._fits)

    def __getitem__(self, key: int | str) -> Fit | None:
        if isinstance(key, str) and key not in self.names:
            raise KeyError(f"there is no fit {key!r}; there are {listed(self.names)}")
        return self._fits[self.names.index(key) if isinstance(key, str) else key]

    def summary(self) -> Table:
        """One table, with the columns of `hmc batch --output`. A fit that failed has one row."""
        columns = sorted({key for one in self._records for key in one.spec.regression.subset})
        titles = {key: f"by.{key}" if key in _TEXTS + FIGURES else key for key in columns}
        rows: list[dict[str, Any]] = []
        for name, record, fit in zip(self.names, self._records, self._fits, strict=True):
            lead = {
                "fit": name,
                **{titles[key]: record.spec.regression.subset.get(key, "") for key in columns},
                "job": records.job_id(record.name),
                "state": records.state(record),
            }
            blank = {"name": "", **dict.fromkeys(FIGURES, np.nan)}
            for row in [blank] if fit is None else fit.summary().rows():
                parameter = row.pop("name")
                rows.append({**lead, "parameter": parameter, **row, "reason": record.reason})
        return Table(
            {
                key: np.array([row[key] for row in rows], float if key in FIGURES else object)
                for key in rows[0]
            }
        )

    def _warnings(self) -> Iterator[FitWarning]:
        by_code: dict[str, list[tuple[str, str]]] = {}
        for i, (name, fit) in enumerate(zip(self.names, self._fits, strict=True)):
            if fit is None:
                by_code.setdefault("failed", []).append((name, f"failed: {self.errors[i]}"))
            elif self._records[i].state == api.Job.CANCELLED:
                by_code.setdefault("cancelled", []).append((name, "cancelled"))
            for warning in fit.warnings if fit else ():
                by_code.setdefault(warning.code, []).append((name, str(warning)))
        for code, ((name, message), *others) in by_code.items():
            more = f", and likewise {listed([other for other, _ in others])}" if others else ""
            yield FitWarning(f"{name}{more}: {message}", code)
        if self._subsets_differ():
            yield FitWarning(
                "The subsets have different parameters. One that lacks a factor's first level has "
                "another baseline, so its coefficients mean something else.",
                "subsets_differ",
            )

    def _subsets_differ(self) -> bool:
        by_model: dict[str, list[str]] = {}
        for record, fit in zip(self._records, self._fits, strict=True):
            if fit is not None and record.spec.regression.subset:
                layout = fit.summary()._layout
                names = [name for name in layout.names if not layout.is_group_effect(name)]
                if by_model.setdefault(records.model(record), names) != names:
                    return True
        return False

    def _view(self) -> View:
        whole = self.summary()
        table = Table({column: whole[column] for column in _BRIEF})._view()
        heading = f"{counted(len(self), 'fit')}, {self.batch}"
        more = [f"{counted(len(whole), 'row')} in all: summary() has them"] if table.below else []
        below = more + records.remarks((), self.warnings)
        return View([heading], table.rows, below, table.text_columns)
