"""Where stations are, and what they are called: from columns, titles and files of locations."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from geomosq.climate.names import simplify
from geomosq.climate.stations.headers import key_columns, key_of
from geomosq.climate.stations.providers import GHCN_ID
from geomosq.climate.tables.numbers import tidy, to_number
from geomosq.climate.tables.rows import Layout
from geomosq.climate.tables.table import Table, read_table
from geomosq.errors import ClimateError

Place = tuple[float, float]  # latitude and longitude
Coordinate = Literal["lat", "lon"]

SAME_PLACE = 0.1  # degrees; stations do get moved a little
_AXES: tuple[Coordinate, Coordinate] = ("lat", "lon")
_HEMISPHERES = {"lat": {"n": 1, "s": -1}, "lon": {"e": 1, "l": 1, "w": -1, "o": -1}}
_LABELS = {
    **dict.fromkeys(["station", "stationname", "estacion", "estacao", "nome", "nombre"], "name"),
    "plottitle": "name",
    **dict.fromkeys(["codigoestacao", "codigowmo"], "code"),
}
_GHCN_STATIONS = Layout(
    "ghcnd-stations.txt",
    GHCN_ID + r" [ \d-]{3}\.\d{4} [ \d-]{4}\.\d{4} ",
    {"ID": (1, 11), "LATITUDE": (13, 20), "LONGITUDE": (22, 30), "NAME": (42, 71)},
)


def to_degrees(text: str, axis: Coordinate) -> float | None:
    """NaN for a blank, and None for what is no coordinate.

    >>> [to_degrees(text, "lon") for text in ("-58,5", "58°30'O", "W 58 30 00", "301.5", "58 N")]
    [-58.5, -58.5, -58.5, -58.5, None]
    """
    text = tidy(re.sub("[°º˚]", " ", text)).strip()
    degrees = to_number(text, None) if " " not in text else None
    if degrees is None:
        match = re.fullmatch(r"([a-z-]?) ?(\d[\d.,:'\"′’” ]*?) ?([a-z]?)", text)
        signs = {"": 1, "-": -1, **_HEMISPHERES[axis]}
        if not match or not {match[1], match[3]} <= signs.keys():
            return None
        numbers = [to_number(part, None) for part in re.findall(r"[\d.,]+", match[2])]
        parts = [number for number in numbers if number is not None]
        if parts != numbers or len(parts) > 3 or any(part >= 60 for part in parts[1:]):
            return None
        degrees = min(signs[match[1]], signs[match[3]]) * sum(
            p / 60**n for n, p in enumerate(parts)
        )
    if abs(degrees) > (90 if axis == "lat" else 360):
        return None
    return degrees - 360 * np.sign(degrees).item() if abs(degrees) > 180 else degrees


def read_degrees(table: Table, column: int, axis: Coordinate) -> "pd.Series[float]":
    codes, distinct = pd.factorize(table.cells[column])
    degrees = [to_degrees(text, axis) for text in distinct]
    is_bad = np.array([value is None for value in degrees], bool)[codes]
    table.refuse(column, is_bad, "is not in decimal degrees, nor degrees and minutes")
    return pd.Series(np.array(degrees, float)[codes], table.cells.index)


def name_place(place: Place) -> str:
    lat, lon = place
    return f"{abs(lat):.7g}°{'NS'[int(lat < 0)]} {abs(lon):.7g}°{'EW'[int(lon < 0)]}"


@dataclass
class Locations:
    """Places by any of their names or codes."""

    rows: list[tuple[str, Place]] = field(default_factory=list)
    _known: dict[str, list[Place]] = field(default_factory=dict)

    def add(self, table: Table) -> None:
        named = key_columns(table.header, "station")
        found = [key_columns(table.header, axis) for axis in _AXES]
        if not all(found):
            table.fail("header: locations need a station, a lat and a lon column.")
        lat, lon = (read_degrees(table, at[0], axis) for at, axis in zip(found, _AXES, strict=True))
        places = zip(lat.tolist(), lon.tolist(), strict=True)
        for names, place in zip(table.cells[named].to_numpy().tolist(), places, strict=True):
            if not np.isnan(sum(place)):
                self.rows.append((next(filter(None, names), ""), place))
                for spelling in {each for name in names for each in _spellings(name)}:
                    self._known.setdefault(spelling, []).append(place)

    def find(self, station: str) -> Place | None:
        """By the very name if possible; else whatever the case, accents and leading zeros."""
        name_and_code = re.fullmatch(r"(.+) \((.+)\)", station)
        for name in (station, *(name_and_code.groups()[::-1] if name_and_code else ())):
            for spelling in _spellings(name):
                if places := self._known.get(spelling):
                    if np.ptp(places, axis=0).max() > SAME_PLACE:
                        raise ClimateError(
                            f"Station {station} is in the locations more than once, at "
                            f"{' and '.join(map(name_place, places[:3]))}. Keep one."
                        )
                    return places[0]
        return None


def _spellings(name: str) -> list[str]:
    loose = simplify(name).lstrip("0")
    return [name] * bool(name) + [f"\0{loose}"] * bool(loose)


def read_locations(path: Path, encoding: str | None = None) -> Table:
    def score(cells: Sequence[str]) -> int:
        return sum(bool(key_columns(cells, key)) for key in ("station", *_AXES))

    return read_table(path, score, "station,lat,lon", [_GHCN_STATIONS], encoding=encoding)


def locations_above(table: Table) -> Locations:
    """From a small table of places above the header, as Open-Meteo writes."""
    locations = Locations()
    for at, row in enumerate(table.above):
        if all(key_columns(row, axis) for axis in _AXES) and all(map(_is_label, row)):
            below = enumerate(table.above[at + 1 :], at + 2)
            rows = {line: cells for line, cells in below if len(cells) == len(row)}
            cells = pd.DataFrame(list(rows.values()), list(rows), range(len(row)), object)
            locations.add(replace(table, header=row, cells=cells))
            break
    return locations


def _is_label(cell: str) -> bool:
    return not re.search(r"\d", cell)


def titled_station(table: Table) -> dict[str, str]:
    """The name, code, lat and lon in lines such as "Estación: Tandil" above the header."""
    found: dict[str, str] = {}
    for row in table.above:
        glue = " " if table.understood.get("separator") in ("space", "fixed width") else ","
        cells = list(filter(None, row))
        label, _, value = (glue.strip() + " ").join(cells).partition(":")
        part = _LABELS.get(simplify(label))
        if part and (value := value.strip(" ,")):
            found.setdefault(part, value)
            continue
        # A decimal comma may have been taken for a separator, so the cells are joined again.
        line = glue.join(cells).lower()
        for match in re.finditer(r"([^\W\d]+)[\s:=,.]*(-?\d[^a-z]*(?:[nsewo]\b)?)", line):
            if (key := key_of(match[1])) and key[0] in _AXES:
                found.setdefault(key[0], match[2].strip(" ,;"))
    return found


def place_in(texts: Iterable[dict[str, str]]) -> Place | None:
    for found in texts:
        lat, lon = (to_degrees(found.get(axis, "?"), axis) for axis in _AXES)
        if lat is not None and lon is not None:
            return lat, lon
    return None
