"""Reading a region's covariates, and the parts of a model that name them."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.covariates import Classes, Column, Covariates
from fluxdesign.numerics.model.trends import Linear, Trend
from fluxdesign.operations.reading.parsing import pointer_step
from fluxdesign.operations.reading.points import check_coordinates, check_one_each, read_points
from fluxdesign.operations.reading.site import Site
from fluxdesign_schemas import region as schemas

POINTER = "/region/covariates"
# Each is a column of the regressors at every node and candidate. A trend with more is a misread column.
MOST_TERMS = 64


def _column_pointer(name: str) -> str:
    return f"{POINTER}/columns{pointer_step(name)}"


def _column(entries: list[float] | list[str]) -> Array | Classes:
    if not isinstance(entries[0], str):
        return np.array(entries, dtype=float)
    names = sorted(map(str, set(entries)))
    codes: dict[object, int] = {name: code for code, name in enumerate(names)}
    return Classes(names, np.array([codes[entry] for entry in entries], dtype=np.intp))


def read_covariates(schema: schemas.Covariates, site: Site, limits: Limits) -> Covariates:
    pointer = f"{POINTER}/points"
    if len(site.axes) > 2 and set(map(len, schema.points)) == {2}:
        limits.check("max_points", len(schema.points), "points", "Send fewer", pointer)
        places = np.array(schema.points)
        check_coordinates(places, site, pointer)
    else:
        places = read_points(schema.points, site, limits, pointer)
    for name, entries in schema.columns.items():
        check_one_each(len(entries), len(places), "value", _column_pointer(name))
        if name in site.names:
            detail = f"An axis is also named {name!r}. Give the covariate a name of its own."
            raise InputError("repeated_name", detail, _column_pointer(name))
    columns = {name: _column(entries) for name, entries in schema.columns.items()}
    return Covariates(site.place_points(places), columns, site.region)


def read_terms(names: list[str], site: Site, pointer: str) -> Linear:
    """A column of classes gives a term for each class but the first, whose level is the intercept."""
    table, terms = site.region.covariates, list[tuple[str, int | Column]]()
    for index, name in enumerate(names):
        if name in names[:index]:
            detail = f"The term {name!r} is listed twice. Remove one."
            raise InputError("repeated_name", detail, f"{pointer}/{index}")
        if name in site.names:
            terms.append((f"slope_{name}", site.names.index(name)))
        elif table is None or name not in table.columns:
            known = ", ".join([*site.names, *(table.columns if table else [])])
            detail = (
                f"No axis or covariate is named {name!r}. Choose among {known}, or add it to the covariates."
            )
            raise InputError("unknown_term", detail, f"{pointer}/{index}")
        elif not isinstance(column := table.columns[name], Classes):
            terms.append((f"slope_{name}", Column(table, column)))
        else:
            _check_term_count(len(terms) + len(column.names) - 1, f"{pointer}/{index}")
            for code, label in enumerate(column.names[1:], 1):
                terms.append((f"level_{name}_{label}", Column(table, 1.0 * (column.codes == code), name)))
    _check_term_count(len(terms), pointer)
    if len(dict(terms)) < len(terms):
        detail = "Two classes would give their coefficients the same name. Rename a covariate."
        raise InputError("repeated_name", detail, pointer)
    return Linear(tuple(term for _, term in terms), tuple(name for name, _ in terms))


def _check_term_count(count: int, pointer: str) -> None:
    if count > MOST_TERMS:
        detail = (
            f"The trend would have {count:,} terms, and may have {MOST_TERMS}. Merge classes or, if a column "
            "holds measurements, send them as numbers and not as text."
        )
        raise InputError("limit_exceeded", detail, pointer)


def read_noise(name: str, site: Site, pointer: str) -> Column:
    table = site.region.covariates
    if table is None or name not in table.columns:
        detail = f"No covariate is named {name!r}. Add that column to the region's covariates."
        raise InputError("unknown_term", detail, pointer)
    column = table.columns[name]
    if isinstance(column, Classes) or column.min() < 0:
        detail = f"As noise, the covariate {name!r} must hold variances: numbers that are not negative."
        raise InputError("out_of_range", detail, pointer)
    return Column(table, column)


def unsampled_classes(
    trend: Trend, placed: Array, verb: str = "lies", cure: str = "Place a point there"
) -> str:
    """A sentence that names the trend's classes in which none of the points lies, or nothing."""
    terms = trend.terms if isinstance(trend, Linear) else ()
    tables = {term.classes: term.table for term in terms if isinstance(term, Column) and term.classes}
    missing = []
    for name, table in tables.items():
        column = table.columns[name]
        assert isinstance(column, Classes)
        seen = set(column.codes[table.rows(placed)].tolist())
        missing += [f"{label!r} of {name}" for code, label in enumerate(column.names) if code not in seen]
    if not missing:
        return ""
    return (
        f"No point {verb} in the class {', nor in '.join(missing)}. {cure}, or merge that class with another."
    )
