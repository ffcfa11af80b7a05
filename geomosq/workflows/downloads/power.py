"""`download_power`: NASA POWER's daily series at points."""

import csv
import re
import unicodedata
import zlib
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from geomosq.climate.files import PathLike
from geomosq.climate.stations.places import Locations, Place, name_place, read_locations
from geomosq.climate.years import Years
from geomosq.errors import OptionError, warn
from geomosq.workflows.downloads.fetching import DamagedError, Download, fetch_all, replacing
from geomosq.workflows.downloads.options import check_address, check_years

POWER_URL = "https://power.larc.nasa.gov/api/temporal/daily/point"
MOST_POWER_CELLS = 1000

Point = Place | tuple[str, float, float]

_PARAMETERS = ("T2M_MIN", "T2M_MAX", "PRECTOTCORR")
_POWER_CELL = (0.5, 0.625)  # degrees of latitude and longitude
_POWER_PAUSE = 2  # seconds


def download_power(
    years: Years,
    *,
    out: PathLike,
    points: Iterable[Point] = (),
    locations: PathLike | None = None,
    refresh: bool = False,
    base_url: str | None = None,
    progress: bool = False,
) -> list[Path]:
    """Fetch NASA POWER's daily minima, maxima and rain at some places, for `open_stations`.

    Parameters
    ----------
    years
        From 1981: a year, several, or text such as ``"2015-2020"``. Every year from the first to
        the last is fetched.
    out
        The folder for the files. Those already there are kept.
    points
        Each ``(lat, lon)`` or ``(name, lat, lon)``, in degrees.
    locations
        A table of `station`, `lat` and `lon`, as for `open_stations`.
    refresh
        Fetch them again even if they are there.
    base_url
        The address of a mirror, in place of the provider's.
    progress
        Show a progress bar on standard error.

    Returns
    -------
    list of pathlib.Path
        A CSV file for each place: the provider's own (°C, and mm a day), under the place's name and
        coordinates.
    """
    base, folder = check_address(base_url, POWER_URL), Path(out).expanduser()
    asked, places = check_years(years, 1981, "NASA POWER"), _places(points, locations)
    first, last = date(asked[0], 1, 1), date(asked[-1], 12, 31)
    span = "-".join(dict.fromkeys(map(str, (first.year, last.year))))
    # Places in one cell have the same values, and POWER may block those who ask for them again.
    cells = {name: _power_cell(place) for name, place in places.items()}
    downloads = {
        cell: Download(
            f"{base}?{_power_query(cell, first, min(last, date.today()))}",
            folder / ".power" / f"{cell[0]:g}_{cell[1]:g}_{span}.csv",
            partial(_last_day_in_table, first=first, last=last),
            largest=10**7,
            last_day=last,
            settles_in=timedelta(days=100),
        )
        for cell in cells.values()
    }
    if len(downloads) > MOST_POWER_CELLS:
        raise OptionError(
            f"The places lie in {len(downloads):,} cells of NASA POWER, and the limit is "
            f"{MOST_POWER_CELLS:,}. For a whole region, use `geomosq download cpc`."
        )
    if shared := len(places) - len(downloads):
        warn(
            f"{shared:,} of the places share a 0.5° × 0.625° cell of NASA POWER with another, "
            "and so have the same weather."
        )
    fetch_all(
        list(downloads.values()),
        "Fetching",
        refresh=refresh,
        show_progress=progress,
        pause=_POWER_PAUSE,
    )
    return [
        _write_place(downloads[cells[name]].path, folder, span, name, place)
        for name, place in places.items()
    ]


def _places(points: Iterable[Point], locations: PathLike | None) -> dict[str, Place]:
    given = [_named(point) for point in points]
    if locations is not None:
        listed, tables = Locations(), read_locations(path := Path(locations).expanduser())
        for table in tables:
            listed.add(table)
        if unplaced := sum(len(table.cells) for table in tables) - len(listed.rows):
            warn(f"{unplaced:,} rows of {path.name} have no lat and lon, and are left out.")
        given += listed.rows
    places: dict[str, Place] = {}
    for label, place in given:
        name = " ".join(label.split()) or name_place(place)
        if places.setdefault(name, place) != place:
            raise OptionError(f"Two places are called {name}. Give each its own name.")
    if not places:
        raise OptionError("Name the places, with --point LAT,LON or --locations FILE.")
    return places


def _named(point: Iterable[Any]) -> tuple[str, Place]:
    with suppress(TypeError, ValueError):
        *name, lat, lon = point
        lat, lon = float(lat), float(lon)
        if abs(lat) <= 90 and abs(lon) <= 180 and len(name) <= 1:
            return "".join(name), (lat, lon)
    raise OptionError(
        "A point is a latitude from -90 to 90 and a longitude from -180 to 180, in that order, "
        f"not {point!r}."
    )


def _power_cell(place: Place) -> Place:
    lat, lon = (round(at / size) * size for at, size in zip(place, _POWER_CELL, strict=True))
    return lat, lon


def _power_query(cell: Place, first: date, last: date) -> str:
    query = {
        "parameters": ",".join(_PARAMETERS),
        "community": "RE",
        "latitude": cell[0],
        "longitude": cell[1],
        "start": f"{first:%Y%m%d}",
        "end": f"{last:%Y%m%d}",
        "format": "CSV",
        "time-standard": "LST",
    }
    return urlencode(query, safe=",")


def _last_day_in_table(path: Path, first: date, last: date) -> date:
    """POWER sends a row for every day, with -999 on those it does not have yet."""
    text = path.read_text("utf-8", "replace")
    header, *rows = text.partition("-END HEADER-\n")[2].splitlines() or [""]
    if not {"YEAR", *_PARAMETERS} <= set(header.split(",")):
        raise DamagedError(f"what came is no table of temperatures and rain, but {text[:60]!r}")
    told = re.search(r"through (\d\d)/(\d\d)/(\d{4})", text)
    end = date(int(told[3]), int(told[1]), int(told[2])) if told else min(last, date.today())
    rows = [row for row in rows if row]
    is_even = all(row.count(",") == header.count(",") for row in rows)
    if len(rows) != (end - first).days + 1 or not is_even or not text.endswith("\n"):
        raise DamagedError("the table that came is cut short")
    days = max((at for at, row in enumerate(rows) if "-999" not in row), default=-1)
    return first + timedelta(days=days)


def _write_place(fetched: Path, folder: Path, span: str, name: str, place: Place) -> Path:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = "-".join(re.findall(r"[A-Za-z0-9]+", letters))[:40]
    checksum = zlib.crc32(name.encode(errors="replace"))  # names may differ in what is dropped
    path = folder / f"POWER_{words}_{checksum:08x}_{span}.csv"
    with replacing(path) as part, part.open("w", encoding="utf-8", errors="replace") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(
            [[f"Station: {name}"], [f"Latitude: {place[0]:f}"], [f"Longitude: {place[1]:f}"]]
        )
        file.write(fetched.read_text("utf-8", "replace"))
    return path
