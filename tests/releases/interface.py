"""Flags, settings, routes, events and metrics, as lines that two versions can be compared by.

An offer is something a program may use, and has to stay. A demand is something it has to supply,
and none may be added to what was released.
"""

import typer
from prometheus_client.parser import text_string_to_metric_families

from service.analysis.alerts.state import KINDS
from service.cli.main import app
from service.process.settings import Settings
from service.web.metric_names import FAMILIES


def interface(service):
    """Metrics have labels only where they have samples, so the service should hold the lab."""
    document = service.http.get("/openapi.json").json()
    lines = {*_commands(), *_settings(), *_routes(document), *_metrics(service)}
    return sorted(lines | {f"alert {kind}" for kind in KINDS})


def broken_lines(released, now):
    released, now = set(released), set(now)
    gone = [f"gone: {line}" for line in released - now if " needs " not in line]
    demands = [line for line in now - released if " needs " in line]
    new = [f"new: {line}" for line in demands if line.partition(" needs ")[0] in released]
    return sorted(gone + new)


def _commands():
    root = typer.main.get_command(app)
    for name, command in {"lotwatch": root, **root.commands}.items():
        yield f"command {name}"
        for parameter in command.params:
            names = [*parameter.opts, *parameter.secondary_opts]
            yield from (f"command {name} {flag} = {parameter.default!r}" for flag in names)
            if parameter.envvar:
                yield f"command {name} ${parameter.envvar}"
            if parameter.required:
                yield f"command {name} needs {names[0]}"


def _settings():
    for name, field in Settings.model_fields.items():
        default = getattr(field.default, "get_secret_value", lambda field=field: field.default)()
        yield f"setting LOTWATCH_{name.upper()} = {default!r}"


def _routes(document):
    schemas = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield (route := f"{method.upper()} {path}")
            for parameter in operation.get("parameters", []):
                yield f"{route} ?{parameter['name']}"
                if parameter.get("required"):
                    yield f"{route} needs {parameter['name']}"
            for status, response in operation["responses"].items():
                body = response.get("content", {}).get("application/json", {}).get("schema", {})
                yield from _fields(f"{route} {status} ", body, schemas, sent=False)
    for kind, reference in schemas["Event"]["discriminator"]["mapping"].items():
        yield from _fields(f"event {kind} ", {"$ref": reference}, schemas, sent=True)


def _fields(path, schema, schemas, sent):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
        if schema["title"] == "Assessment" and not path.startswith("GET /api/v1/lots/{lot} "):
            yield f"{path}: Assessment"
            return
    for choice in schema.get("anyOf", []):
        if "required" not in choice:  # one of two fields, which is no demand for either
            yield from _fields(path, choice, schemas, sent)
    if "type" in schema:
        yield f"{path}: {schema['type']}"
    yield from (f"{path} = {value!r}" for value in schema.get("enum", []))
    if sent and schema.get("default") is not None:
        yield f"{path} defaults to {schema['default']!r}"
    for name, field in schema.get("properties", {}).items():
        yield from _fields(f"{path}.{name}", field, schemas, sent)
        if sent and name in schema.get("required", []):
            yield f"{path}: object needs {name}"
    for inner in (schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _fields(f"{path}.*", inner, schemas, sent)


def _metrics(service):
    yield from (f"metric lotwatch_lot_{name}: {kind}" for name, (kind, _) in FAMILIES.items())
    for family in text_string_to_metric_families(service.http.get("/metrics").text):
        if family.name.startswith("lotwatch"):
            yield f"metric {family.name}"
            yield from (f"metric {s.name}{{{','.join(sorted(s.labels))}}}" for s in family.samples)
