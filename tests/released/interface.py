"""Lists what programs may rely on, as {thing: its parts}. record.sh prints it."""

import dataclasses
import inspect
import json
import re
import sys
import typing
from pathlib import Path

import hmcd
from support import HMCD, run

_SPECIAL_METHOD = re.compile("__(a?iter|a?next|bool|contains|enter|exit|getitem|len)__")


def routes(root):
    """Each route of the OpenAPI file, with its parameters and the keys of its request's body."""
    document = json.loads((root / "server/http/openapi.json").read_text())

    def resolved(node):
        if "$ref" not in node:
            return node
        section, name = node["$ref"].split("/")[-2:]
        return document["components"][section][name]

    def keys(schema):
        schema = resolved(schema)
        inherited = [key for part in schema.get("allOf", ()) for key in keys(part)]
        return [*inherited, *schema.get("properties", ())]

    found = {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            parameters = map(resolved, operation.get("parameters", ()))
            parts = [f"{parameter['in']}:{parameter['name']}" for parameter in parameters]
            for body in operation.get("requestBody", {}).get("content", {}).values():
                parts += [f"body:{key}" for key in keys(body.get("schema", {}))]
            found[f"{method.upper()} {path}"] = parts
    return found


def commands(*words):
    """A command and all below it, with the flags that their help lists."""
    text = run(HMCD.with_name(words[0]), *words[1:], "--help")
    flags = re.findall(r"^  (-[-\w,]+)", text, re.M)
    found = {" ".join(words): [flag for spellings in flags for flag in spellings.split(",")]}
    for section in re.findall(r"^(?:Commands|Subcommands):\n((?:  .*\n)+)", text, re.M):
        for name in re.findall(r"^  (\S+)", section, re.M):
            found |= commands(*words, name)
    return found


def python_names():
    """The package's classes with their bases and members, and all functions' parameters."""
    found = {}
    for name in hmcd.__all__:
        value = getattr(hmcd, name)
        if not inspect.isclass(value):
            found[name] = list(_parameters(value))
            continue
        bases = [base.__name__ for base in value.__mro__[1:] if _is_public(base)]
        found[name] = [*(f"is:{base}" for base in bases), *sorted(set(_members(value)))]
        for member, method in inspect.getmembers(value, inspect.isfunction):
            if member in found[name] and not member.startswith("_"):
                found[f"{name}.{member}"] = list(_parameters(method))
    return found


def _is_public(base):
    return base.__name__ in hmcd.__all__ or issubclass(base, BaseException)


def _members(kind):
    """Methods, special ones too; fields; and the attributes that __init__ assigns."""
    for base in kind.__mro__:
        if not base.__module__.startswith("hmcd"):
            continue
        names = [*vars(base), *inspect.get_annotations(base)]
        if "__init__" in vars(base) and not dataclasses.is_dataclass(base):
            names += re.findall(r"self\.(\w+)(?:: .+)? = ", inspect.getsource(base.__init__))
        yield from (name for name in names if name[0] != "_" or _SPECIAL_METHOD.fullmatch(name))


def _parameters(function):
    """As "0:name" if it may be given by its place, and as "name=" if it may be left out."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        if parameter.kind == parameter.VAR_KEYWORD:
            for options in typing.get_args(parameter.annotation):
                yield from (f"{key}=" for key in typing.get_type_hints(options))
        elif parameter.kind == parameter.VAR_POSITIONAL:
            yield f"{place}:*"
        else:
            if parameter.kind != parameter.KEYWORD_ONLY:
                yield f"{place}:{parameter.name}"
            if parameter.default is not parameter.empty:
                yield f"{parameter.name}="
            elif parameter.kind == parameter.KEYWORD_ONLY:
                yield parameter.name


def interface(root):
    return routes(root) | commands("hmc") | commands("hmcd") | python_names()


if __name__ == "__main__":
    for thing, parts in interface(Path(sys.argv[1])).items():
        print(thing, "|", *parts)
