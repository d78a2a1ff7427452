"""From bytes to a validated request, or to faults in the user's terms."""

import codecs
import difflib
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign_schemas.base import Request, descendants

Parsed = TypeVar("Parsed", bound=BaseModel)

MOST_FAULTS = 20
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+(?:"|\\?\Z)', re.DOTALL)


def _cure_for_unknown(name: str) -> str:
    known = {field for model in descendants(Request) for field in model.model_fields}
    if name in known:
        return "It belongs elsewhere: move or remove it."
    close = difflib.get_close_matches(name, sorted(known), 1, 0.7)
    return f"Did you mean {close[0]}?" if close else "Remove it."


def _cure_for_polygon(sent: str) -> str:
    """`sent` is the type of what came instead of a Polygon or a MultiPolygon."""
    wanted = '{"type": "Polygon", "coordinates": [[[x, y], ...]]} or a MultiPolygon'
    cures = {
        "Feature": "This is a Feature. Send only its geometry",
        "FeatureCollection": "This is a FeatureCollection. Send only the geometry of its features",
        "GeometryCollection": "This is a GeometryCollection. Send only its polygons",
    }
    cure = cures.get(sent, "This is no GeoJSON polygon. Send an object")
    return f"{cure}, as {wanted}; or post the whole file to /outlines, which gives a region."


def explain(error: Mapping[str, Any]) -> str:
    """One of Pydantic's errors as a cause and a cure."""
    kind, context = error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return f"This field is unknown here. {_cure_for_unknown(str(error['loc'][-1])[:100])}"
    if kind == "missing":
        return "This field is required. Add it."
    if kind == "finite_number":
        return "NaN, Infinity and numbers beyond float64 cannot be computed with. Give a finite number."
    if tuple(error["loc"][-1:]) == ("polygon",):
        return _cure_for_polygon(str(context.get("tag")))
    if kind == "union_tag_not_found":
        return "The field type is missing. Add it, to say which kind this is."
    if kind == "union_tag_invalid":
        return f"The type {str(context['tag'])[:100]!r} is unknown. Use one of {context['expected_tags']}."
    bounds = {"less_than_equal": ("at most", "le"), "greater_than_equal": ("at least", "ge")}
    if kind in bounds:
        return f"This is out of range. Give a number that is {bounds[kind][0]} {context[bounds[kind][1]]:g}."
    text = str(error["msg"]).removeprefix("Value error, ").replace(" after validation", "")
    return f"{text[0].upper()}{text[1:]}." if kind != "value_error" else f"Invalid: {text}."


def pointer_step(name: str) -> str:
    """One step of a JSON pointer, escaped as RFC 6901 asks."""
    return "/" + name.replace("~", "~0").replace("/", "~1")


def _pointer(location: Iterable[str | int], document: Any) -> str:
    pointer, tag_passed = "", False
    for step in location:
        # Pydantic puts a union's tag in the path, where the document has none.
        if isinstance(document, dict) and not tag_passed and pointer and step == document.get("type"):
            tag_passed = True
            continue
        pointer += pointer_step(str(step)[:200])
        try:
            document, tag_passed = document[step], False
        except (LookupError, TypeError):
            document = None
    return pointer


def _depth(body: bytes) -> int:
    symbols = np.frombuffer(_STRING.sub(b"", body).translate(bytes.maketrans(b"{}", b"[]")), dtype=np.uint8)
    steps = (symbols == ord("[")).view(np.int8) - (symbols == ord("]")).view(np.int8)
    return int(np.cumsum(steps, dtype=np.int32).max(initial=0))


def parse(model: type[Parsed], body: bytes, limits: Limits) -> Parsed:
    body = body.removeprefix(codecs.BOM_UTF8)
    try:
        return model.model_validate_json(body)
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False, include_input=False)[:MOST_FAULTS]
    # No valid request is nested deeply, so only a refused one is measured.
    limits.check("max_json_depth", _depth(body), "levels of nesting", "Check the brackets", "")
    if errors[0]["type"] == "json_invalid":
        try:
            cause = f"is not JSON: {errors[0]['ctx']['error']}" if body.decode().strip() else "is empty"
        except UnicodeDecodeError as error:
            cause = f"is not UTF-8 at byte {error.start}"
        raise InputError("invalid_json", f"The body {cause}. Send a JSON object, encoded as UTF-8.")
    document = json.loads(body, parse_int=str, parse_float=str)
    raise InputError.of_fields([(_pointer(error["loc"], document), explain(error)) for error in errors])


def parse_options(model: type[Parsed], options: Mapping[str, object]) -> Parsed:
    try:
        return model.model_validate(options)
    except ValidationError as invalid:
        raise parameter_error(invalid.errors()) from None


def parameter_error(errors: Iterable[Mapping[str, Any]]) -> InputError:
    return InputError.of_fields(
        [("", f"Parameter {str(error['loc'][-1])[:100]}: {explain(error)}") for error in errors][:MOST_FAULTS]
    )
