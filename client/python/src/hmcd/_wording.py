"""Spells, for Python, the options and commands that the server's messages mention."""

from hmcd._text import printable_lines

# The metadata that has the server put each mention between these two characters.
ASK_FOR_MARKS = ("hmcd-mentions", "marked")
_START, _END = "\x02", "\x03"

_PHRASES = {
    "--all-rows": "all_rows=True",
    "--init NAME=VALUE": 'init={"NAME": VALUE}',
    "--levels COLUMN=a,b,c": 'levels={"COLUMN": ["a", "b", "c"]}',
}
_COMMANDS = {
    "cancel": "Job.cancel()",
    "draws": "Fit.read_draws()",
    "extend": "Fit.extend()",
    "families": "hmcd.families()",
    "fit": "hmcd.fit()",
    "jobs": "Client.jobs()",
    "models": "Client.models()",
    "rm": "Job.delete()",
}


def for_python(message: str) -> str:
    # An option that hmc repeats takes a list here.
    text, *rest = message.replace(f"{_END} {_START}--na ", ", ").split(_START)
    for piece in rest:
        mention, _, after = piece.partition(_END)
        text += _spelt(mention) + after
    return printable_lines(text)


def _spelt(mention: str) -> str:
    first, _, value = mention.partition(" ")
    if first == "`hmc":
        return _COMMANDS.get(value.rstrip("`").partition(" ")[0], mention)
    if mention in _PHRASES or not first.startswith("--"):
        return _PHRASES.get(mention, mention)
    keyword = first[2:].replace("-", "_")
    if not value:
        return f"`{keyword}`"
    if keyword == "na":
        return f"na=[{value}]"
    return f'{keyword}="{value}"' if value[0].isalpha() else f"{keyword}={value}"
