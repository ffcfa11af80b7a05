"""Where stations are, and what they are called: from columns, titles and tables of locations."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from geomosq.climate.names import simplify
from geomosq.climate.stations.headers import (
    is_code,
    is_name,
    key_columns,
    with_hemisphere_letters,
)
from geomosq.climate.stations.providers import GHCN_ID
from geomosq.climate.tables.numbers import MISSING, tidy, to_number
from geomosq.climate.tables.rows import Layout
from geomosq.climate.tables.table import Table, read_tables
from geomosq.errors import ClimateError, warn

Place = tuple[float, float]  # latitude and longitude
Coordinate = Literal["lat", "lon"]

SAME_PLACE = 0.1  # degrees; stations do get moved a little
_COORDINATES: tuple[Coordinate, Coordinate] = ("lat", "lon")
_SIGNS = {"lat": {"n": 1, "s": -1}, "lon": {"e": 1, "l": 1, "w": -1, "o": -1}}
_IN_GIS = {"lat": ("y", "pointy", "ycoord", "coordy"), "lon": ("x", "pointx", "xcoord", "coordx")}
_EAST_OF_SPAIN = 30  # degrees; a "longitud" beyond it is likely the Americas', without its sign
_UNSIGNED = (
    "The latitude and longitude in {} have no sign or hemisphere, and are read as north and east. "
    "If the place is south or west, add S and W to them, or a minus sign."
)
_GHCN_STATIONS = Layout(
    "ghcnd-stations.txt",
    GHCN_ID + r" [ \d-]{3}\.\d{4} [ \d-]{4}\.\d{4} ",
    {"ID": (1, 11), "LATITUDE": (13, 20), "LONGITUDE": (22, 30), "NAME": (42, 71)},
)


@dataclass
class Station:
    """As one table tells of it."""

    name: str
    code: str = ""
    places: list[Place] = field(default_factory=list)
    aliases: tuple[str, ...] = ()  # its other names and numbers
    named_by: Literal["column", "title", "file"] = "column"
    doubt: str = ""  # about its place


def to_degrees(text: str, axis: Coordinate) -> float | None:
    """NaN for a blank, and None for what is no coordinate.

    >>> [to_degrees(text, "lon") for text in ("-58,5", "58°30'O", "W 58 30 00", "301.5", "58 N")]
    [-58.5, -58.5, -58.5, -58.5, None]
    """
    text = tidy(re.sub("[°º˚]", " ", text)).strip()
    degrees = to_number(text, None) if " " not in text else None
    if degrees is None:
        text = with_hemisphere_letters(text).lower()
        match = re.fullmatch(r"([a-z]?) ?(-?) ?(\d[\d.,:'\"′’”´` ]*?) ?([a-z]?)", text)
        signs = {"": 1, "-": -1, **_SIGNS[axis]}
        if not match or not {match[1], match[4]} <= signs.keys():
            return None
        numbers = [to_number(part, None) for part in re.findall(r"[\d.,]+", match[3])]
        parts = [number for number in numbers if number is not None]
        if parts != numbers or len(parts) > 3 or any(part >= 60 for part in parts[1:]):
            return None
        sign = min(signs[mark] for mark in match.group(1, 2, 4))
        degrees = sign * sum(part / 60**n for n, part in enumerate(parts))
    if abs(degrees) > (90 if axis == "lat" else 360):
        return None
    return degrees - 360 * np.sign(degrees).item() if abs(degrees) > 180 else degrees


def _side_in(label: str, axis: Coordinate) -> str:
    """The hemisphere's letter in a header such as "Latitud Sud" or "lon (°W)"."""
    words = re.findall("[a-z]+", with_hemisphere_letters(label).lower())
    sides = _SIGNS[axis].keys() & set(words)
    return sides.pop() if len(sides) == 1 else ""


def _written(table: Table, column: int, axis: Coordinate) -> "pd.Series[str]":
    """A coordinate's cells, with any minutes, seconds and hemisphere that stand apart from them."""
    cells = table.cells[column]
    for at in range(column + 1, min(column + 4, len(table.header))):
        name, others = simplify(table.header[at] + table.units[at]), table.cells[at]
        is_part = re.fullmatch(rf"{axis}[a-z]*(min|se[cg])[a-z]*|minutos|segundos", name)
        sides = {with_hemisphere_letters(side).lower() for side in others.unique()[:9]} - {""}
        if not (is_part or (sides and sides <= _SIGNS[axis].keys())):
            break
        cells = cells + " " + others
    if side := _side_in(f"{table.header[column]} {table.units[column]}", axis):
        bare = {cell: f"{cell} {side}" for cell in cells.unique() if re.fullmatch(r".*\d\W*", cell)}
        cells = cells.map(lambda cell: cell if cell[:1].isalpha() else bare.get(cell, cell))
    return cells


def read_places(table: Table, lat: int, lon: int) -> tuple[pd.DataFrame, str]:
    """Each row's `lat` and `lon`, and any doubt about them. 0, 0 is what stands for no place."""
    places, texts = pd.DataFrame(index=table.cells.index), []
    for axis, column in zip(_COORDINATES, (lat, lon), strict=True):
        codes, distinct = pd.factorize(_written(table, column, axis))
        degrees = [to_degrees(text, axis) for text in distinct]
        is_bad = np.array([value is None for value in degrees], bool)[codes]
        why = f"is not in decimal degrees of {axis}, nor degrees and minutes. Projected"
        table.refuse(column, is_bad, f"{why} coordinates must be converted first")
        places[axis] = np.array(degrees, float)[codes]
        texts += distinct.tolist()
    places[(places == 0).all(axis=1)] = np.nan
    is_unsigned = _is_unsigned(texts, table.header[lon], places["lon"].min())
    return places, _UNSIGNED.format(table.name) * is_unsigned


def _is_unsigned(texts: Iterable[str], label: str, lon: float) -> bool:
    """Degrees and minutes nearly always come with a hemisphere, so its lack says nothing."""
    texts = [tidy(text.replace("º", " ")) for text in texts if tidy(text) not in MISSING]
    if any(re.search("[-+a-z]", text) for text in texts):
        return False
    is_spanish = bool(re.search(r"(?i)longitud(?!e)", label) and lon > _EAST_OF_SPAIN)
    return is_spanish or any(re.search(r"\d[^\d.,]+\d", text) for text in texts)


def name_place(place: Place) -> str:
    lat, lon = place
    return f"{abs(lat):.7g}°{'NS'[int(lat < 0)]} {abs(lon):.7g}°{'EW'[int(lon < 0)]}"


def are_apart(places: Sequence[Place]) -> bool:
    return len(places) > 1 and bool(np.ptp(places, axis=0).max() > SAME_PLACE)


def loosely(name: str) -> str:
    """Whatever the case, accents, punctuation and leading zeros.

    >>> loosely("São Luís-07") == loosely("SAO LUIS 7"), loosely("1.1") == loosely("11")
    (True, False)
    """
    numbers = re.sub(r"(?<=\d)[\W_]+(?=\d)", "x", re.sub(r"(?<=\d{3})\.0$", "", name))
    return simplify(re.sub(r"(?<!\d)0+(?=\d)", "", numbers))


def coordinate_columns(header: Sequence[str]) -> list[int]:
    """Of a table of places: the latitude's and the longitude's, if it has them."""
    found = [
        key_columns(header, axis) or [at for at, c in enumerate(header) if simplify(c) in names]
        for axis in _COORDINATES
        for names in [_IN_GIS[axis]]
    ]
    return [columns[0] for columns in found if columns]


@dataclass
class Locations:
    """Places by any of their names or codes."""

    rows: list[tuple[str, Place]] = field(default_factory=list)
    _known: dict[str, list[Place]] = field(default_factory=dict)

    def add(self, table: Table) -> None:
        if len(columns := coordinate_columns(table.header)) < 2:
            table.fail(
                f"header: locations need columns such as station, lat and lon, and these are "
                f"{', '.join(table.header)[:200]}. Rename them."
            )
        places, doubt = read_places(table, *columns)
        if doubt:
            warn(doubt)
        others = [at for at in range(len(table.header)) if at not in columns]
        named = table.cells[key_columns(table.header, "station") or others[:1]].to_numpy().tolist()
        for names, (lat, lon) in zip(named, places.to_numpy().tolist(), strict=True):
            if not np.isnan(lat + lon):
                self.rows.append((next(filter(None, names), ""), (lat, lon)))
                for spelling in {each for name in names for each in _spellings(name)}:
                    self._known.setdefault(spelling, []).append((lat, lon))

    def find(self, names: Sequence[str]) -> Place | None:
        """By the first of a station's codes and names that is listed, and listed in one place."""
        found = [self._known[it] for name in names for it in _spellings(name) if it in self._known]
        if found and all(map(are_apart, found)):
            raise ClimateError(
                f"Station {names[0]} is in the locations more than once, at "
                f"{' and '.join(map(name_place, found[0][:3]))}. Keep one."
            )
        return next((places[0] for places in found if not are_apart(places)), None)


def _spellings(name: str) -> list[str]:
    return [name] * bool(name) + [f"\0{loosely(name)}"] * bool(loosely(name))


def read_locations(path: Path, encoding: str | None = None) -> list[Table]:
    """Every list of places in a file."""

    def score(cells: Sequence[str]) -> int:
        return bool(key_columns(cells, "station")) + len(coordinate_columns(cells))

    tables = read_tables(path, score, "station,lat,lon", [_GHCN_STATIONS], encoding=encoding)
    best = max(score(table.header) for table in tables)
    return [table for table in tables if score(table.header) == best]


def locations_above(table: Table) -> Locations:
    """From a small table of places above the header, as Open-Meteo writes."""
    locations = Locations()
    for at, row in enumerate(table.above):
        is_header = not any(re.search(r"\d", cell) for cell in row)
        if is_header and all(key_columns(row, axis) for axis in _COORDINATES):
            below = enumerate(table.above[at + 1 :], at + 2)
            rows = {line: cells for line, cells in below if len(cells) == len(row)}
            cells = pd.DataFrame(list(rows.values()), list(rows), range(len(row)), object)
            locations.add(replace(table, header=row, cells=cells, units=[""] * len(row)))
            break
    return locations


_ANOTHER_LABEL = re.compile(
    r"(?i)[, ]+((c[oó]digo|code|clave) ?:[, ]*(?P<code>\w+)|(lat|lon|alt|elev|prov|dep)\w* ?:)"
)
_TITLED_DEGREES = re.compile(
    r"(?P<label>[^\W\d]+(?: [nsewo]\b)?(?: ?\([^)]*\))?)[\s:=,.]*"
    r"(?P<degrees>(?:[nsewo] ?)?-?\d[^a-z]*(?:[nsewo]\b)?)"
)


def titled_station(table: Table) -> dict[str, str]:
    """The name, code, lat and lon in lines such as "Estación: Tandil" above the header."""
    found: dict[str, str] = {}
    for row in table.above:
        glue = " " if table.understood.get("separator") in ("space", "fixed width") else ","
        cells = list(filter(None, row))
        label, _, value = (glue.strip() + " ").join(cells).partition(":")
        if later := _ANOTHER_LABEL.search(value):
            found |= {"code": later["code"]} if later["code"] else {}
            value = value[: later.start()]
        value = value.strip(" ,")
        if value.lower() not in MISSING:
            if is_code(label) or simplify(label) == "codigowmo":
                found.setdefault("code", value)
            elif is_name(label) or simplify(label) == "plottitle":
                if found.get("name", "").isdigit():  # "Estación: 30999", and then "Nombre: La Vega"
                    found["code"] = found.pop("name")
                found.setdefault("name", value)
        # A decimal comma may have been taken for a separator, so the cells are joined again.
        for match in _TITLED_DEGREES.finditer(with_hemisphere_letters(glue.join(cells)).lower()):
            for axis in _COORDINATES:
                if key_columns([match["label"]], axis) and axis not in found:
                    degrees = match["degrees"].strip(" ,;")
                    side = "" if re.search("[a-z]", degrees) else _side_in(match["label"], axis)
                    found |= {axis: f"{degrees} {side}".strip(), f"{axis} label": match["label"]}
    return found


def place_in(found: Mapping[str, str], what: str) -> tuple[list[Place], str]:
    """The place that titles or a file's name give, if they do, and any doubt about it."""
    lat, lon = (to_degrees(found.get(axis, "?"), axis) for axis in _COORDINATES)
    if lat is None or lon is None or (lat, lon) == (0, 0):
        return [], ""
    is_unsigned = _is_unsigned([found["lat"], found["lon"]], found.get("lon label", ""), lon)
    return [(lat, lon)], _UNSIGNED.format(what) * is_unsigned
