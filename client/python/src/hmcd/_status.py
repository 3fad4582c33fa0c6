"""How far a job has come."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

from hmcd import _api as api
from hmcd import _records as records
from hmcd._text import counted, duration, printable
from hmcd._wording import for_python


@dataclass(frozen=True)
class JobStatus:
    """A job at one moment. Its `str` is one line."""

    #: "queued", "running", "paused", "succeeded", "failed" or "cancelled".
    state: str
    #: Why it waits, is paused or failed.
    reason: str | None
    #: From 0 to 1.
    progress: float
    seconds: float
    seconds_left: float | None
    #: For each chain.
    draws: tuple[int, ...]
    divergences: int
    #: Only Job.watch() gives these two. Otherwise they are NaN.
    max_rhat: float
    min_ess: float
    created: datetime
    ended: datetime | None
    owner: str
    readers: tuple[str, ...]
    storage_bytes: int

    def __str__(self) -> str:
        if self.state == "running":
            parts = ["sampling" if any(self.draws) else "warming up"]
        else:
            parts = [f"{self.state}: {self.reason}" if self.reason else self.state]
        parts += [counted(sum(self.draws), "draw"), duration(self.seconds)]
        if self.seconds_left is not None:
            parts.append(f"{duration(math.ceil(self.seconds_left))} left")
        if not math.isnan(self.max_rhat):
            parts += [f"R-hat {self.max_rhat:.3f}", f"ESS {self.min_ess:.0f}"]
        if self.divergences:
            parts.append(counted(self.divergences, "divergence"))
        return printable(", ".join(parts))


def status_of(record: api.Job, summary: api.Summary | None = None) -> JobStatus:
    progress = record.progress
    left = progress.remaining.ToNanoseconds() / 1e9 if progress.HasField("remaining") else None
    rhat = ess = math.nan
    if summary and summary.draws:
        rhat, ess = summary.max_rhat, min(summary.min_ess_bulk, summary.min_ess_tail)
    return JobStatus(
        state=records.state(record),
        reason=for_python(record.reason) or None,
        progress=_fraction_done(record),
        seconds=records.seconds(record),
        seconds_left=left,
        draws=tuple(chain.draws for chain in progress.chains),
        divergences=sum(chain.divergences for chain in progress.chains),
        max_rhat=rhat,
        min_ess=ess,
        created=record.create_time.ToDatetime(UTC),
        ended=record.end_time.ToDatetime(UTC) if record.HasField("end_time") else None,
        owner=record.owner,
        readers=tuple(record.readers),
        storage_bytes=record.storage_bytes,
    )


def _fraction_done(record: api.Job) -> float:
    if record.state == api.Job.SUCCEEDED:
        return 1.0
    sampling, progress = record.spec.sampling, record.progress
    thin = max(sampling.thin, 1)
    per_chain = sampling.warmup + (progress.expected_draws or sampling.draws) * thin
    done = sum(chain.warmup_iterations + chain.draws * thin for chain in progress.chains)
    return min(done / max(sampling.chains * per_chain, 1), 1.0)
