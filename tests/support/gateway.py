"""A server with an HTTP port, and plain calls to it."""

import http.client
import json
import os
import signal
from dataclasses import dataclass
from urllib.parse import urlencode

from support import BREAKS, HMCD, WARPBREAKS, Server, run

BREAKS_JOB = {"formula": BREAKS, "data": WARPBREAKS.read_text(), "seed": 1}


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    text: str

    def json(self):
        return json.loads(self.text)

    def message(self):
        return self.json()["error"]["message"]


class Lab(Server):
    """Calls are made as the user "owner", unless they name another, or None."""

    def __init__(self, state, *options):
        self.tokens = {}
        super().__init__(state, "--http", "127.0.0.1:0", *options)
        self.options = "--http", self.ports["http"], *options
        self.url = "http://" + self.ports["http"]

    def stop(self):
        """A sanitizer's report would end the server, or change its status."""
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait() == 0

    def token_of(self, user):
        if user not in self.tokens:
            self.tokens[user] = self.token(user, *["--admin"] * (user == "admin"))
        return self.tokens[user]

    def hmc(self, *arguments, user="owner"):
        environment = os.environ | {"HMCD_SERVER": self.address, "HMCD_TOKEN": self.token_of(user)}
        return run(HMCD.with_name("hmc"), *map(str, arguments), env=environment)

    def open(self, method, path, body=None, *, user="owner", headers=None, **query):
        """Returns the response with its body unread."""
        token = {"Authorization": f"Bearer {self.token_of(user)}"} if user else {}
        connection = http.client.HTTPConnection(self.ports["http"])
        target = path + "?" * bool(query) + urlencode(lowered(query), doseq=True)
        content = json.dumps(body) if isinstance(body, dict) else body
        connection.request(
            method, target, content, {"Connection": "close"} | token | (headers or {})
        )
        return connection.getresponse()

    def call(self, *arguments, **options):
        with self.open(*arguments, **options) as response:
            return Answer(response.status, response.headers, response.read().decode())

    def json(self, *arguments, **options):
        answer = self.call(*arguments, **options)
        assert answer.status in (200, 201), answer.text
        return answer.json()

    def submit(self, **keys):
        return self.json("POST", "/v1/jobs", BREAKS_JOB | keys)["job"]

    def fit(self, **keys):
        job = self.submit(**keys)
        self.call("GET", f"/v1/jobs/{job}/events", draws=False, summaries="none")
        return job


def lowered(query):
    return {
        key: str(value).lower() if isinstance(value, bool) else value
        for key, value in query.items()
    }


def events(response):
    """Yields the name, the data and the id of each."""
    fields = {}
    with response:
        for line in response:
            name, _, value = line.decode().rstrip("\n").partition(": ")
            fields[name] = value
            if name == "" and "event" in fields:
                yield fields.pop("event"), json.loads(fields.pop("data")), fields.pop("id", None)
