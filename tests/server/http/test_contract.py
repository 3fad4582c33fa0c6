"""Every route of the OpenAPI file, for every kind of caller, against the answer it promises."""

import hashlib
import json
import re

import jsonschema
import openapi_spec_validator
import pytest

from gateway import events
from support import HMCD, ROOT, WARPBREAKS, run

SPEC = json.loads((ROOT / "server/http/openapi.json").read_text())
HASH = "sha256:" + hashlib.sha256(WARPBREAKS.read_bytes()).hexdigest()
OF_HASH = {"formula": "breaks ~ 1", "data_hash": HASH}
JOB = "/v1/jobs/{job}"

# Who may call a route, and its body. A user who may not read the job or its data is told that there
# are none, and a reader who may not change it is refused.
RULES = {
    "GET /healthz": ("anyone", None),
    "GET /login": ("anyone", None),
    "GET /metrics": ("user", None),
    "POST /v1/session": ("user", None),
    "DELETE /v1/session": ("user", None),
    "GET /v1/openapi.json": ("user", None),
    "GET /v1/server": ("user", None),
    "GET /v1/models": ("user", None),
    "GET /v1/families": ("user", None),
    "POST /v1/data": ("user", "y\n1\n"),
    "DELETE /v1/data": ("user", None),
    "GET /v1/jobs": ("user", None),
    "GET /v1/data/{hash}": ("reader", None),
    "GET /v1/data/{hash}/subsets": ("reader", None),
    "POST /v1/check": ("reader", OF_HASH),
    "POST /v1/plan": ("reader", OF_HASH),
    "POST /v1/jobs": ("reader", OF_HASH),
    "POST /v1/batches": ("reader", OF_HASH | {"batch": "batch-1", "by": "wool"}),
    "GET /v1/loo": ("reader", None),
    f"GET {JOB}": ("reader", None),
    f"GET {JOB}/parameters": ("reader", None),
    f"GET {JOB}/summary": ("reader", None),
    f"GET {JOB}/events": ("reader", None),
    f"GET {JOB}/draws": ("reader", None),
    f"GET {JOB}/draws.csv": ("reader", None),
    f"GET {JOB}/stan.csv": ("reader", None),
    f"GET {JOB}/trajectories": ("reader", None),
    f"GET {JOB}/replicates": ("reader", None),
    f"GET {JOB}/predictions.csv": ("reader", None),
    f"GET {JOB}/report.html": ("reader", None),
    f"POST {JOB}/cancel": ("owner", None),
    f"POST {JOB}/extend": ("owner", {"draws": 1}),
    f"POST {JOB}/share": ("owner", {"add": "admin"}),
    f"DELETE {JOB}": ("owner", None),
}
REFUSALS = {
    "anyone": {},
    "user": {None: 401, "former": 401},
    "reader": {None: 401, "former": 401, "other": 404},
    "owner": {None: 401, "former": 401, "other": 404, "reader": 403},
}


def validate(value, *schemas):
    """A key that the schemas don't name is a fault too."""
    whole = {"allOf": schemas, "unevaluatedProperties": schemas == ({"type": "object"},)}
    jsonschema.Draft202012Validator(whole | {"components": SPEC["components"]}).validate(value)


def named(schema):
    return {"$ref": "#/components/schemas/" + schema}


def test_the_file_is_valid_and_served(lab):
    openapi_spec_validator.validate(SPEC)
    assert lab.json("GET", "/v1/openapi.json") == SPEC


def test_every_route_has_a_rule():
    routes = {
        f"{method.upper()} {path}" for path in SPEC["paths"] for method in SPEC["paths"][path]
    }
    assert routes == set(RULES)


def test_every_route_keeps_to_its_rule_and_its_schema(lab):
    for user in ("former", "reader", "admin"):
        lab.token_of(user)
    run(HMCD, "token", "revoke", "former", "--state", lab.state)
    for route, (least, body) in RULES.items():
        method, path = route.split()
        responses = SPEC["paths"][path][method.lower()]["responses"]
        for user in (None, "former", "other", "reader", "owner", "admin"):
            if user in (None, "admin"):
                job = lab.fit(draws=30, record_trajectories=1)
                lab.json("POST", f"/v1/jobs/{job}/share", {"add": ["reader"]})
            queries = {"/v1/loo": {"job": job}, "/v1/data/{hash}/subsets": {"by": "wool"}}
            query = queries.get(path, {})
            answer = lab.call(method, path.format(job=job, hash=HASH), body, user=user, **query)
            if refusal := REFUSALS[least].get(user):
                assert answer.status == refusal, (route, user, answer.text)
                validate(answer.json(), named("Error"))
                continue
            assert str(answer.status) == next(iter(responses)), (route, user, answer.text)
            for kind, content in responses[str(answer.status)].get("content", {}).items():
                assert answer.headers.get_content_type() == kind, route
                if kind == "application/json":
                    validate(answer.json(), content["schema"])


def test_the_events_are_as_described(lab):
    job = lab.submit(draws=100_000, thin=20)
    schemas = {
        "job": ["Job"],
        "end": ["Job"],
        "progress": ["Progress", "Verdict"],
        "draws": ["Block"],
        "summary": ["Summary"],
    }
    seen = set()
    for name, data, _ in events(lab.open("GET", f"/v1/jobs/{job}/events", thin=1000, stats=True)):
        validate(data, *map(named, schemas[name]))
        seen.add(name)
        if seen >= {"progress", "draws", "summary"}:
            lab.json("POST", f"/v1/jobs/{job}/cancel")
    assert seen == set(schemas)


def test_a_wrong_answer_would_be_noticed(lab):
    job = lab.json("GET", f"/v1/jobs/{lab.fit()}")
    for wrong in (job | {"colour": "red"}, job | {"seconds": "3"}):
        with pytest.raises(jsonschema.ValidationError):
            validate(wrong, named("Job"))


def test_grafanas_queries_name_metrics_that_exist(lab):
    lab.fit()
    offered = set(re.findall(r"^hmcd_\w+", lab.call("GET", "/metrics").text, re.MULTILINE))
    wanted = set(re.findall(r"hmcd_\w+", (ROOT / "deploy/grafana.json").read_text()))
    assert len(wanted) > 10
    assert wanted <= offered
