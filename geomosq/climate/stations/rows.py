"""One station table as readings: a station, a time and a value each."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geomosq.climate.names import Role, simplify
from geomosq.climate.stations.columns import Column, find_columns
from geomosq.climate.stations.keys import Keys, Wanted
from geomosq.climate.stations.places import (
    SAME_PLACE,
    Place,
    locations_above,
    name_place,
    place_in,
    read_degrees,
    titled_station,
)
from geomosq.climate.stations.products import Product, product_of
from geomosq.climate.stations.times import Clock
from geomosq.climate.stations.words import temperature_of
from geomosq.climate.tables.dates import looks_like_date, month_number
from geomosq.climate.tables.table import NoHeaderError, Table
from geomosq.climate.units import Unit, parse_unit

READING = np.dtype(
    [
        ("station", "i4"),
        ("time", "M8[s]"),
        ("value", "f4"),
        ("flagged", "?"),
        ("line", "i4"),
        ("source", "i4"),
    ]
)
Readings = NDArray[np.void]


@dataclass
class Source:
    """What one table holds. A reading's station is a position in `stations`."""

    path: Path
    name: str
    product: Product
    readings: dict[tuple[Role, Unit | None], Readings]  # as written, by role and label
    stations: list[str]
    places: list[tuple[str, Place]]
    is_normals: bool
    is_monthly: bool
    understood: dict[str, str]
    doubts: list[str] = field(default_factory=list)  # about its units and its end
    sheet: str = ""  # if nothing in it names its one station

    def name_after_sheet(self) -> None:
        """For a sheet among others, unless they part the years or the months."""
        is_period = re.fullmatch(r"(18|19|20)\d\d", self.sheet) or looks_like_date(self.sheet)
        if self.sheet and not is_period and not month_number(self.sheet):
            self.rename(self.sheet)

    def rename(self, station: str) -> None:
        self.stations, self.places = [station], [(station, place) for _, place in self.places]


def read_source(table: Table, keys: Keys, wanted: Wanted) -> Source:
    product = product_of(table)
    columns = find_columns(table, keys, product, wanted)
    across = columns[0].across
    has = {*keys, across}
    if not has & {"date", "month", "doy"}:
        raise NoHeaderError(
            f"{table.path.parent / table.name} has no `date` column, nor a `month` column for "
            "normals. Name yours with --column date=NAME."
        )
    if "variable" in keys and columns[0].rows is not None:
        table = table.where(table.cells[keys["variable"]].isin({c.rows for c in columns}))
    told = [at for key, at in keys.items() if key in ("date", "month", "doy")]
    table = table.where((table.cells[told + [c.at for c in columns]] != "").any(axis=1))
    if table.cells.empty:
        raise NoHeaderError(f"{table.path.parent / table.name} has no dates or temperatures.")

    codes, stations, places = _stations(table, keys, product)
    if across == "station":
        stations, places = list(dict.fromkeys(column.heading for column in columns)), []
    clock = Clock(table, keys, columns)
    parts: dict[tuple[Role, Unit | None], list[Readings]] = {}
    positions = {name: at for at, name in enumerate(stations)}
    rows_of = {
        name: (table.cells[keys["variable"]] == name).to_numpy()
        for name in {column.rows for column in columns if column.rows is not None}
    }
    for column in columns:
        rows = slice(None) if column.rows is None else rows_of[column.rows]
        cells = replace(table, cells=table.cells[[column.at]][rows])
        values, unit = _values(cells, column)
        part = np.zeros(len(values), READING)
        part["station"] = positions[column.heading] if across == "station" else codes[rows]
        part["time"], part["value"], part["line"] = clock.of(column)[rows], values, values.index
        part["flagged"] = _is_flagged(table, column, product)[rows]
        is_no_day = np.isnat(part["time"])  # a wide table has a cell for 30 February
        cells.refuse(column.at, is_no_day & (np.abs(part["value"]) < 99), "is on no real date")
        parts.setdefault((column.role, unit), []).append(part[~is_no_day])

    names = ", ".join(dict.fromkeys(f"{column.role} = {column.name}" for column in columns))
    layout = f"wide, a column for each {across}" if across else "long"
    source = Source(
        table.path,
        table.name,
        product,
        {key: np.concatenate(arrays) for key, arrays in parts.items()},
        stations,
        places,
        is_normals=not has & {"date", "year"},
        is_monthly=not has & {"day", "doy"} and "day" not in table.understood.get("date_order", ""),
        understood={"product": product.name, "variables": names, "layout": layout}
        | table.understood,
    )
    if promised := re.search(product.last_day or "(?!)", " ".join(map(" ".join, table.above))):
        last = "-".join(promised.group("year", "month", "day"))
        if (end := str(clock.of(columns[-1]).max())[:10]) < last:
            source.doubts.append(f"{table.name} may be cut short: it ends on {end}, not {last}.")
    if stations == [_name_of_file(table)]:
        is_half = {column.role for column in columns} in ({"tmin"}, {"tmax"})
        source.sheet = _without_role(table.sheet or "") if is_half else table.sheet or ""
        if is_half:
            source.rename(_without_role(stations[0]) or "station")
    return source


def _values(table: Table, column: Column) -> tuple["pd.Series[float]", Unit | None]:
    """With their label, which each cell may carry itself, as in "75 °F"."""
    first = next((cell for cell in table.cells[column.at] if cell[-1:].isdigit() or cell[2:]), "")
    suffix = match[1] if (match := re.fullmatch(r".*\d ?(\D+)", first)) else ""
    unit = parse_unit(suffix)
    numbers = table.numbers(column.at, small=True, suffix=suffix if unit or suffix == "°" else "")
    return numbers, unit or column.unit


def _is_flagged(table: Table, column: Column, product: Product) -> NDArray[np.bool_]:
    name = product.flag.format(name=simplify(column.name), day=column.heading)
    for at, cell in enumerate(table.header if name else ()):
        if simplify(cell) == name:
            codes, flags = pd.factorize(table.cells[at])
            return np.array([bool(re.match(product.failed, flag)) for flag in flags], bool)[codes]
    return np.zeros(len(table.cells), bool)


def _stations(
    table: Table, keys: Keys, product: Product
) -> tuple[NDArray[np.intp], list[str], list[tuple[str, Place]]]:
    """Each row's position in the names, the names, and every place that is given for them."""
    given = pd.DataFrame(index=table.cells.index)
    if has_places := "lat" in keys and "lon" in keys:
        given["lat"] = read_degrees(table, keys["lat"], "lat")
        given["lon"] = read_degrees(table, keys["lon"], "lon")
    above = locations_above(table)
    places: list[tuple[str, Place]] = []
    if "station" in keys:
        given["station"] = names = table.cells[keys["station"]]
        table.refuse(
            keys["station"], names == "", "is blank. Fill it in, or pass --column station=NAME"
        )
        places = [(name, place) for name in names.unique() if (place := above.find(name))]
    elif has_places and (given.max() - given.min()).max() > SAME_PLACE:
        table.refuse(keys["lat"], given.isna().any(axis=1), "is half a place, or none")
        pairs = list(zip(given["lat"], given["lon"], strict=True))
        named = {pair: name_place(pair) for pair in set(pairs)}
        given["station"] = [named[pair] for pair in pairs]
    else:
        match = re.match(product.file_name, table.path.name)
        told = [titled_station(table), match.groupdict() if match else {}]
        place = above.rows[0][1] if len(above.rows) == 1 else place_in(told)
        name = _lone_name(table, told, place if product.is_named_by_place else None)
        given["station"], places = name, [(name, place)] if place else []
    if has_places:
        distinct = given.dropna().drop_duplicates().itertuples(index=False)
        places += [(name, (lat, lon)) for lat, lon, name in distinct]
    codes, stations = pd.factorize(given["station"])
    return codes, stations.tolist(), places


def _lone_name(table: Table, told: list[dict[str, str]], place: Place | None) -> str:
    for found in told:
        if "name" in found:
            return found["name"] + (f" ({found['code']})" if "code" in found else "")
    return name_place(place) if place else _name_of_file(table)


def _name_of_file(table: Table) -> str:
    """Which need not be valid UTF-8, as a station's must."""
    return table.path.stem.encode(errors="replace").decode()


def _without_role(name: str) -> str:
    """So that tandil_tmin.csv and tandil_tmax.csv are one station."""
    found = temperature_of(name)
    return found.rest if found and found.role != "tmean" else name
