"""`run_demo`: both species mapped from the built-in climate, offline."""

from contextlib import suppress
from pathlib import Path

from geomosq.climate.files import PathLike
from geomosq.climate.samples import DIURNAL_RANGE, sample_path, world_climate
from geomosq.climate.stations.opening import open_stations
from geomosq.docstrings import documented
from geomosq.errors import RegionError
from geomosq.regions.region import RegionLike, find_region
from geomosq.workflows.delivering import MAP_FORMATS
from geomosq.workflows.request import Request
from geomosq.workflows.runs import run_map
from geomosq.workflows.saved_runs import run_folder

_CITIES_CREDIT = "city normals for 1981–2010 by GeoRank.place from CHELSA 2.1 (CC BY 4.0)"


@documented(run_map)
def run_demo(
    *, out: PathLike = "out/demo", region: RegionLike = "South America", progress: bool = False
) -> list[Path]:
    """Map both species by season from the built-in climate, as ``geomosq demo`` does.

    `out` gets the report, the maps and a table of provinces for *Aedes aegypti*; its subfolder
    ``anopheles`` the gonotrophic cycle of *Anopheles pseudopunctipennis*; and ``cities`` a report
    and tables of the region's sample cities, if it has any. Each day's range is assumed to be
    10 °C.

    Returns
    -------
    list of pathlib.Path
        The files written.
    """
    found, out = find_region(region), Path(out).expanduser()
    common = {"region": found, "progress": progress}
    anopheles = {
        "indicators": "gonotrophic_cycle",
        "models": {"gonotrophic_cycle": "lardeux2008"},
    }
    grid = world_climate(bounds=found.bounds)
    cities = open_stations(sample_path("cities"), diurnal_range=DIURNAL_RANGE)
    cities.attrs["sample_data"] = _CITIES_CREDIT

    with run_folder(out, []) as (folder, written):
        (folder / "anopheles").mkdir()
        (folder / "cities").mkdir()
        Request.of(common | {"zones": "provinces"}, MAP_FORMATS).write(grid, folder)
        Request.of(common | anopheles, ("nc", "tif", "png")).write(grid, folder / "anopheles")
        with suppress(RegionError):  # no sample city lies in the region
            request = Request.of(common | {"by": "month"}, ("csv", "gpkg", "html"))
            request.write(cities, folder / "cities")
    return written
