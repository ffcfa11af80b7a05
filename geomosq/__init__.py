"""Mosquito risk maps from climate data.

The names in `__all__` are the public interface. Of the subpackages, only `models` and `fitting`
are part of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geomosq import indicators as _indicators
from geomosq.errors import (
    ClimateError,
    FitError,
    GeomosqError,
    GeomosqWarning,
    OptionError,
    OutputError,
    RegionError,
    SpeciesError,
)
from geomosq.indicators.crowding import *  # noqa: F403
from geomosq.indicators.development import *  # noqa: F403
from geomosq.indicators.matrix import *  # noqa: F403
from geomosq.indicators.population import *  # noqa: F403
from geomosq.indicators.transmission import *  # noqa: F403
from geomosq.version import __version__

if TYPE_CHECKING:
    from geomosq import fitting as fitting
    from geomosq import models as models
    from geomosq.climate.grids.opening import open_climate as open_climate
    from geomosq.climate.inspection import Inspection as Inspection
    from geomosq.climate.inspection import inspect as inspect
    from geomosq.climate.samples import sample_path as sample_path
    from geomosq.climate.samples import world_climate as world_climate
    from geomosq.climate.stations.opening import open_stations as open_stations
    from geomosq.climate.warming import warm as warm
    from geomosq.indicators.selection import list_models as list_models
    from geomosq.indicators.summary import response_curve as response_curve
    from geomosq.indicators.summary import summarize as summarize
    from geomosq.outputs.figures.plotting import plot as plot
    from geomosq.planning.calendar import season_calendar as season_calendar
    from geomosq.planning.control import control_targets as control_targets
    from geomosq.planning.high_season import high_season as high_season
    from geomosq.regions.clipping import clip as clip
    from geomosq.regions.elevation import downscale as downscale
    from geomosq.regions.zonal import summarize_zones as summarize_zones
    from geomosq.workflows.comparing import compare as compare
    from geomosq.workflows.comparing import run_compare as run_compare
    from geomosq.workflows.curve import run_curve as run_curve
    from geomosq.workflows.demo import run_demo as run_demo
    from geomosq.workflows.downloads.country import CountryData as CountryData
    from geomosq.workflows.downloads.country import download_country as download_country
    from geomosq.workflows.downloads.cpc import download_cpc as download_cpc
    from geomosq.workflows.downloads.power import download_power as download_power
    from geomosq.workflows.laboratory.fit import run_fit as run_fit
    from geomosq.workflows.runs import run_map as run_map
    from geomosq.workflows.runs import run_stations as run_stations
    from geomosq.workflows.validation import validate as validate

# Loaded on first use, so that `import geomosq` and `geomosq --help` are quick.
_NAMES_IN = {
    "climate.grids.opening": "open_climate",
    "climate.inspection": "Inspection inspect",
    "climate.samples": "sample_path world_climate",
    "climate.stations.opening": "open_stations",
    "climate.warming": "warm",
    "indicators.selection": "list_models",
    "indicators.summary": "response_curve summarize",
    "outputs.figures.plotting": "plot",
    "planning.calendar": "season_calendar",
    "planning.control": "control_targets",
    "planning.high_season": "high_season",
    "regions.clipping": "clip",
    "regions.elevation": "downscale",
    "regions.zonal": "summarize_zones",
    "workflows.comparing": "compare run_compare",
    "workflows.curve": "run_curve",
    "workflows.demo": "run_demo",
    "workflows.downloads.country": "CountryData download_country",
    "workflows.downloads.cpc": "download_cpc",
    "workflows.downloads.power": "download_power",
    "workflows.laboratory.fit": "run_fit",
    "workflows.runs": "run_map run_stations",
    "workflows.validation": "validate",
}
_HOMES = {name: module for module, names in _NAMES_IN.items() for name in names.split()}

__all__ = [
    "ClimateError",
    "FitError",
    "GeomosqError",
    "GeomosqWarning",
    "OptionError",
    "OutputError",
    "RegionError",
    "SpeciesError",
    "__version__",
    "fitting",
    "models",
]
__all__ += [*_HOMES, *_indicators.FUNCTIONS]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("fitting", "models"):
            return import_module(f"geomosq.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'geomosq' has no attribute {name!r}")
        return getattr(import_module(f"geomosq.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
