"""`download_country`: a country's 1 km climate, its districts and its people."""

import json
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from urllib.parse import urlsplit

import pyogrio
import rasterio

from geomosq.climate.files import PathLike
from geomosq.errors import ClimateError, RegionError, require_choice, warn
from geomosq.regions.atlas import Place, find_place
from geomosq.regions.region import find_region
from geomosq.workflows.downloads.fetching import (
    AbsentError,
    DamagedError,
    Download,
    fetch_all,
    open_session,
    replacing,
    showing,
)
from geomosq.workflows.downloads.options import check_address
from geomosq.workflows.downloads.remote_rasters import has_region, save_region
from geomosq.workflows.downloads.shells import pasteable

COUNTRY_URLS = {
    "districts": "https://www.geoboundaries.org/api/current/gbOpen",
    "population": "https://data.worldpop.org/GIS/Population/Global_2015_2030/R2025A",
    "climate": "https://os.unil.cloud.switch.ch/chelsa02/chelsa/global/climatologies",
}

_CHELSA = "CHELSA 2.1 normals for 1981-2010 (Karger et al. 2017)"
_CHELSA_UNITS = {"tasmin": "K", "tasmax": "K", "pr": "mm/month"}
_LAST_WORLDPOP_YEAR = 2030
# The providers list these on their own, and the shipped boundaries give them no code.
_OWN_CODES = {
    "French Guiana, France": "GUF",
    "Guadeloupe, France": "GLP",
    "Kosovo": "XKX",
    "Martinique, France": "MTQ",
    "Mayotte, France": "MYT",
    "La Réunion, France": "REU",
}


@dataclass(frozen=True, kw_only=True)
class CountryData:
    """What `download_country` fetched.

    Attributes
    ----------
    files
        The climate's folder, the districts, the population and the credits.
    command
        The ``geomosq map`` command that uses them, quoted for this system's shells.
    """

    files: list[Path]
    command: str


def download_country(
    country: str,
    *,
    out: PathLike,
    level: int = 2,
    refresh: bool = False,
    base_url: str | Mapping[str, str] | None = None,
    progress: bool = False,
) -> CountryData:
    """Fetch a country's climate at 1 km, its districts and its people, for `run_map`.

    They are CHELSA's monthly normals for 1981–2010 (minimum, maximum and rain), geoBoundaries'
    districts, and WorldPop's counts for this year. If one of the three fails, the others are still
    fetched before the error is raised, and the same call later fetches only what is missing.

    Parameters
    ----------
    country
        Its name in English, Spanish, Portuguese or French, or its ISO code.
    out
        The folder for the files.
    level
        Of the districts, from 0 (the country) to 5; 1 is provinces. Where geoBoundaries lacks
        it, the next larger units are taken, with a warning.
    refresh
        Fetch the files again even if they are there.
    base_url
        A mirror in place of all three providers' hosts, or the new address of some of
        ``"climate"``, ``"districts"`` and ``"population"``, by those keys.
    progress
        Show progress bars on standard error.

    Returns
    -------
    CountryData
        The `files`, and the `command` that maps them.
    """
    require_choice("--level", level, range(6))
    place, urls = find_place(country), _addresses(base_url)
    job = _Job(place, _code_of(place), Path(out).expanduser(), urls, refresh, progress)
    parts: dict[str, Callable[[], None]] = {
        "districts": lambda: job.fetch_districts(int(level)),
        "population": job.fetch_population,
        "climate": job.fetch_climate,
    }
    failures = []
    for name, fetch in parts.items():
        try:
            fetch()
        except ClimateError as error:
            failures.append(f"No {name}: {error}")
    if not job.credits:
        raise ClimateError("\n".join(failures))
    credits = job.out / f"CREDITS_{job.code}.txt"
    with replacing(credits) as part:
        part.write_text(
            "\n".join(f"{name}\n{text}\n" for name, text in job.credits.items()), "utf-8"
        )
    if failures:
        rest = f"The rest is in {job.out}, and can be mapped meanwhile:\n{job.command()}"
        raise ClimateError("\n".join([*failures, rest]))
    files = [*(job.out / name for name in job.credits), credits]
    return CountryData(files=files, command=job.command())


def _code_of(place: Place) -> str:
    if code := _OWN_CODES.get(place.label) or "".join(place.codes[-1:]):
        return code
    home = (
        f" Ask for {place.country.name}, and give `map` a smaller --region."
        if place.country
        else ""
    )
    raise RegionError(f"The providers have no country called {place.label}.{home}")


def _addresses(given: str | Mapping[str, str] | None) -> dict[str, str]:
    if isinstance(given, str):
        host = check_address(given, "https://mirror.example")
        return {part: host + urlsplit(url).path for part, url in COUNTRY_URLS.items()}
    moved = given or {}
    for part in moved:
        require_choice("part for --base-url", part, COUNTRY_URLS)
    return {part: check_address(moved.get(part), url) for part, url in COUNTRY_URLS.items()}


@dataclass
class _Job:
    """Each part that arrives adds its credit, and its arguments for `geomosq map`."""

    place: Place
    code: str
    out: Path
    urls: Mapping[str, str]
    refresh: bool
    progress: bool
    credits: dict[Path, str] = field(default_factory=dict)  # paths are within `out`
    arguments: dict[str, str | Path] = field(default_factory=dict)

    def fetch_districts(self, asked: int) -> None:
        level, about = self._nearest_level(asked)
        # A region's file gives the maps their title.
        path = Path(f"ADM{level}", f"{self.place.name.rstrip('.')}.geojson")
        self._fetch("Districts", about["gjDownloadURL"], path, _check_districts)
        self.arguments |= {"--region": path, "--zones": path, "--zone-name": "shapeName"}
        source, year, terms = (
            about.get(f"boundary{key}") or "not stated"
            for key in ("Source", "YearRepresented", "License")
        )
        self.credits[path] = (
            "geoBoundaries, www.geoboundaries.org (Runfola et al. 2020, "
            f"doi:10.1371/journal.pone.0231866).\nSource: {source}. Year: {year}.\nTerms: {terms}."
        )

    def fetch_population(self) -> None:
        year = min(date.today().year, _LAST_WORLDPOP_YEAR)
        path = Path(f"{self.code.lower()}_pop_{year}_CN_1km_R2025A_UA_v1.tif")
        url = f"{self.urls['population']}/{year}/{self.code}/v1/1km_ua/constrained/{path}"
        self._fetch("People", url, path, _check_population)
        self.arguments |= {"--population": path, "--population-units": "count"}
        self.credits[path] = (
            "WorldPop, www.worldpop.org, University of Southampton: modelled counts of people for "
            f"{year}, release R2025A.\nTerms: CC BY 4.0."
        )

    def fetch_climate(self) -> None:
        districts = self.arguments.get("--region")
        region = find_region(self.out / districts if districts else self.place.geometry)
        folder = Path(f"CHELSA_{self.code}")
        needed = [
            (f"{self.urls['climate']}/{variable}/1981-2010/{path.name}", path, unit)
            for variable, unit in _CHELSA_UNITS.items()
            for month in range(1, 13)
            for path in [self.out / folder / f"CHELSA_{variable}_{month:02}_1981-2010_V.2.1.tif"]
            if self.refresh or not has_region(path, region)
        ]
        bars = showing(len(needed), "Climate", self.progress)
        with open_session() as session:
            for show, (url, path, unit) in zip(bars, needed, strict=True):
                save_region(session, url, region, path, unit, show)
        self.arguments = {"": folder, **self.arguments, "--source": _CHELSA}
        self.credits[folder] = f"{_CHELSA}, doi:10.1038/sdata.2017.122.\nTerms: CC0 1.0."

    def command(self) -> str:
        # Without districts or a climate, `map` has the shipped ones.
        arguments = dict(self.arguments)
        arguments.setdefault("--region", self.place.label)
        arguments.setdefault("--zones", "provinces")
        arguments["--out"] = Path(f"results_{self.code}")

        def from_folder(folder: Path) -> str | None:
            words = ["geomosq", "map"]
            for flag, value in arguments.items():
                words += filter(
                    None, [flag, str(folder / value if isinstance(value, Path) else value)]
                )
            return pasteable(words, on_windows=sys.platform == "win32")

        # Any other relative path might be read as an option, a home folder or an address.
        is_plain = re.fullmatch(r"\w[\w ./\\-]*", str(self.out))
        return from_folder(self.out if is_plain else self.out.absolute()) or (
            f"Open a terminal in the folder of these files, and run:\n{from_folder(Path())}"
        )

    def _nearest_level(self, asked: int) -> tuple[int, dict[str, str]]:
        for level in range(asked, -1, -1):
            url = f"{self.urls['districts']}/{self.code}/ADM{level}/"
            path = Path(".geoboundaries", f"{self.code}_ADM{level}.json")
            with suppress(AbsentError):
                self._fetch("", url, path, _check_description)
                if level < asked:
                    warn(f"geoBoundaries lacks level {asked} of {self.code}, so {level} is used.")
                return level, json.loads((self.out / path).read_bytes())
        raise ClimateError(
            f"{self.urls['districts']} has no level of {self.code} up to {asked}. Try a higher "
            "--level; or, if the service has moved, give its new address with --base-url."
        )

    def _fetch(self, label: str, url: str, path: Path, check: Callable[[Path], None]) -> None:
        download = Download(url, self.out / path, check, largest=4 * 10**9)
        fetch_all(
            [download], label, refresh=self.refresh, show_progress=self.progress and bool(label)
        )


def _check_description(path: Path) -> None:
    with suppress(ValueError, TypeError, KeyError):
        if re.match("https?://", json.loads(path.read_bytes())["gjDownloadURL"]):
            return
    raise DamagedError("what came does not say where the boundaries are")


def _check_districts(path: Path) -> None:
    with suppress(RuntimeError):
        # Left to choose, GDAL would also take a file that points at other files or addresses.
        layer = pyogrio.read_info(f"GeoJSON:{path}", force_feature_count=True)
        if layer["features"] and "shapeName" in layer["fields"]:
            return
    raise DamagedError("what came is no whole GeoJSON file of districts")


def _check_population(path: Path) -> None:
    try:
        with rasterio.open(path, driver="GTiff") as raster:
            for _, block in raster.block_windows():
                raster.read(1, window=block)
    except rasterio.errors.RasterioError as error:
        raise DamagedError("what came is no whole GeoTIFF file") from error
