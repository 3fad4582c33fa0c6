"""Respells the server's messages, which name the options and commands of `hmc`, for Python."""

import re

from hmcd._text import printable_lines

# Those that `hmc` spells with dashes. Others, such as the server's own, are left alone.
_KEYWORDS = """all_rows by chains decimal delimiter draws encoding family init jitter keep levels
mass max_depth metric na name on params positive prior prior_only priors proposal_variance
record_trajectories sampler seed skip step_size steps subset target_accept target_ess thin
warmup""".split()  # noqa: SIM905

_PHRASES = {
    "--levels COLUMN=a,b,c": 'levels={"COLUMN": ["a", "b", "c"]}',
    "--all-rows": "all_rows=True",
    "--init NAME=VALUE": 'init={"NAME": VALUE}',
    "--family binomial": 'family="binomial"',
    "--metric dense": 'metric="dense"',
    "--sampler nuts": 'sampler="nuts"',
    "--sampler hmc": 'sampler="hmc"',
    "--sampler mh": 'sampler="mh"',
}

_COMMANDS = {
    "cancel": "Job.cancel()",
    "check": "hmcd.check_gradient()",
    "draws": "Fit.read_draws()",
    "extend": "Fit.extend()",
    "fit": "hmcd.fit()",
    "jobs": "Client.jobs()",
    "models": "Client.models()",
    "prune": "Client.prune()",
    "rm": "Job.delete()",
    "sample": "hmcd.sample()",
}

_FLAGS = "|".join(keyword.replace("_", "-") for keyword in _KEYWORDS)
_PIECE = re.compile(
    # A user's own text is in quotes, which it may hold too, or on an indented line.
    r'".*?"(?![\w"])|^  .*'
    rf"|(?P<phrase>{'|'.join(_PHRASES)})"
    r'|(?P<marks>--na "[^"]*"(?: --na "[^"]*")*)'
    rf"|`hmc (?P<command>{'|'.join(_COMMANDS)})\b[^`]*`"
    rf'|(?<![^\s(])--(?P<flag>{_FLAGS})(?![\w-])(?: (?P<value>\d[\d.e+-]*(?<!\.)|"[.,]"))?',
    re.MULTILINE,
)


def for_python(message: str) -> str:
    return printable_lines(_PIECE.sub(_respell, message))


def _respell(piece: re.Match[str]) -> str:
    if piece["phrase"]:
        return _PHRASES[piece["phrase"]]
    if piece["marks"]:
        return f"na=[{', '.join(piece['marks'].split()[1::2])}]"
    if piece["command"]:
        return _COMMANDS[piece["command"]]
    if not piece["flag"]:
        return piece[0]
    keyword = piece["flag"].replace("-", "_")
    return f"{keyword}={piece['value']}" if piece["value"] else f"`{keyword}`"
