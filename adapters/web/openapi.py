"""The OpenAPI description, made from the table of routes and the types of their messages."""

from functools import cache
from importlib.metadata import version
from typing import Any

import msgspec

from adapters.web.api import ROUTES, Route
from adapters.web.exchange import JSON
from adapters.web.messages import Refusal

PATH = "/api/openapi.json"

_REFERENCE = "#/components/schemas/{name}"
_IN_PATH = {"press": "string", "id": "integer"}
_REFUSALS = (
    "400 bad input; 401 no valid token; 403 a read-only token, another site or a foreign Host; "
    "404 no such press, job or sheet; 413 too large; 503 the store cannot be read"
)


@cache
def description() -> bytes:
    components: dict[str, Any] = {}
    paths: dict[str, dict[str, Any]] = {}
    for route in ROUTES:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, components)
    document = {
        "openapi": "3.1.0",
        "info": {"title": "pressmon", "version": version("pressmon")},
        "security": [{"token": []}, {}],
        "paths": paths,
        "components": {
            "schemas": components,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }
    return msgspec.json.format(msgspec.json.encode(document))


def _operation(route: Route, components: dict[str, Any]) -> dict[str, Any]:
    operation = {
        "operationId": f"{route.method.lower()}_{route.handler.__name__}",
        "summary": route.summary,
        "parameters": _parameters(route),
        "responses": {
            "200": {"description": route.summary, "content": _content(route.answer, components)},
            "default": {"description": _REFUSALS, "content": _content(Refusal, components)},
        },
    }
    if route.body is not None:
        operation["requestBody"] = {"required": True, "content": _content(route.body, components)}
    return operation


def _parameters(route: Route) -> list[dict[str, Any]]:
    in_path = [
        {"name": name, "in": "path", "required": True, "schema": {"type": kind}}
        for name, kind in _IN_PATH.items()
        if f"{{{name}}}" in route.path
    ]
    query = msgspec.json.schema_components([route.query])[1][route.query.__name__]
    return in_path + [
        {"name": name, "in": "query", "required": name in query["required"], "schema": schema}
        for name, schema in query["properties"].items()
    ]


def _content(kind: Any, components: dict[str, Any]) -> dict[str, Any]:
    if isinstance(kind, tuple):
        return {media_type: {} for media_type in kind}
    (schema,), named = msgspec.json.schema_components([kind], ref_template=_REFERENCE)
    components.update(named)
    return {JSON: {"schema": schema}}
