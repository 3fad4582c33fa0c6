"""The dashboard, in a browser or as a file."""

import os
import sys
import webbrowser
from pathlib import Path

from hmcd import _api as api
from hmcd._connection import Connection
from hmcd._errors import Error


def open_dashboard(connection: Connection, name: str, browser: bool) -> str:
    """At the page of the job of that name, or with none, at the list of jobs."""
    request = api.CreateSignInLinkRequest(name=name, host=connection.endpoint.host)
    link = connection.call("CreateSignInLink", request, api.SignInLink).url
    if not link.startswith(("http://", "https://")):
        raise Error("the server's link is not to a web page")
    if browser and _has_browser():
        webbrowser.open(link)
    return link


def write_report(connection: Connection, name: str, path: str | os.PathLike[str]) -> None:
    parts = connection.stream(
        "ReadReport", api.ReadReportRequest(name=name), api.ReadReportResponse
    )
    Path(path).expanduser().write_bytes(b"".join(part.chunk for part in parts))


def _has_browser() -> bool:
    """With no screen, as over SSH, `webbrowser` would spend the link on a browser of text."""
    settings = map(os.environ.get, ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY"))
    return sys.platform != "linux" or any(settings)
