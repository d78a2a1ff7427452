"""Files to send, built in memory."""

import io
import itertools
import zipfile

import numpy as np
import openpyxl
import pytest
import shapely

from tests.support.requests import answer, codes, points, refusal

ROWS = [[79.5, 260.0, 6.7], [17.9, 262.4, 8.8], [47.7, 211.1, 8.7], [70.2, 219.5, 6.4]]


def body(pattern="{x},{y},{flux}", rows=ROWS):
    """A line for each row. The pattern may also use the row's number, {n}."""
    return "".join(pattern.format(n=n, x=x, y=y, flux=flux) + "\n" for n, (x, y, flux) in enumerate(rows, 1))


def table(content, **options):
    return answer("tables", content.encode() if isinstance(content, str) else content, **options)


def refused(content, route="tables", **options):
    return refusal(route, content.encode() if isinstance(content, str) else content, **options)


def said(response, code):
    return " ".join(warning["message"] for warning in response["warnings"] if warning["code"] == code)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(merged=(), hidden=(), **sheets):
    """`merged` are ranges of the last sheet."""
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def quadrangle_area(west, south, east, north):
    """By quadrature of M N cos φ, the product of the ellipsoid's two radii of curvature."""
    a, e2 = 6378137, 0.00669437999014132
    nodes, weights = np.polynomial.legendre.leggauss(30)
    latitudes = np.radians((south + north) / 2 + nodes * (north - south) / 2)
    density = a**2 * (1 - e2) * np.cos(latitudes) / (1 - e2 * np.sin(latitudes) ** 2) ** 2
    return np.radians(east - west) * np.radians(north - south) / 2 * weights @ density


def strata_shapes(found):
    return {own["name"]: shapely.geometry.shape(own["polygon"]) for own in found["region"]["strata"]}


def areas(found):
    return {own["name"]: own["area"] for own in found["strata"]}


def stratified(content, strata, **options):
    """The answer, once its strata are seen to tile its polygon and another route has taken its region."""
    found = answer(
        "outlines", content.encode() if isinstance(content, str) else content, strata=strata, **options
    )
    shapes, whole = strata_shapes(found), shapely.geometry.shape(found["region"]["polygon"])
    assert list(shapes) == list(areas(found))
    assert all(shape.is_valid for shape in [whole, *shapes.values()])
    for first, second in itertools.combinations(shapes.values(), 2):
        assert (first & second).area <= 1e-9 * min(first.area, second.area)
    assert (shapely.union_all(list(shapes.values())) ^ whole).area <= 1e-9 * whole.area
    assert sum(areas(found).values()) == pytest.approx(found["area"], rel=1e-5)
    design = points(whole.representative_point().coords)
    request = {
        "region": found["region"],
        "model": {"covariance": {"family": "exponential", "ranges": [100]}},
        "design": design,
        "criteria": ["entropy"],
    }
    assert not {"polygon_clipped", "outside_region"} & set(codes(answer("criteria", request)))
    return found
