"""Mosquito risk maps from temperature data.

The names in `__all__` are the public interface. Of the subpackages, only `models` and `fitting`
are part of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
from geomosq.version import __version__

if TYPE_CHECKING:
    from geomosq import fitting, models
    from geomosq.climate.grids.opening import open_climate
    from geomosq.climate.inspection import Inspection, inspect
    from geomosq.climate.samples import sample_path
    from geomosq.climate.stations.opening import open_stations
    from geomosq.climate.warming import warm
    from geomosq.indicators.calendar import season_calendar
    from geomosq.indicators.catalogue import list_models
    from geomosq.indicators.control import control_targets
    from geomosq.indicators.operators.development import (
        egg_duration,
        gonotrophic_cycle,
        larval_duration,
        larval_duration_sd,
        larval_survival,
        laying_nights,
        laying_pattern,
        laying_share,
        pupal_duration,
    )
    from geomosq.indicators.operators.matrix import (
        agreement,
        annual_growth_rate,
        elasticity,
        growth_rate,
        log_population,
        ovipositions,
        project,
        reproductive_value,
        sensitivity,
        stable_structure,
    )
    from geomosq.indicators.operators.population import (
        abundance,
        adult_mortality,
        aquatic_mortality,
        equilibrium_abundance,
        oviposition_rate,
        q0,
        recovery_rate,
        transition_rate,
    )
    from geomosq.indicators.operators.transmission import (
        daily_survival,
        extrinsic_incubation,
        mean_temperature,
        transmission_suitability,
        vectorial_capacity,
    )
    from geomosq.indicators.response import response_curve
    from geomosq.indicators.summary import summarize
    from geomosq.outputs.figures.plotting import plot
    from geomosq.regions.clipping import clip
    from geomosq.regions.elevation import downscale
    from geomosq.regions.zonal import summarize_zones
    from geomosq.workflows.comparing import compare, run_compare
    from geomosq.workflows.curve import run_curve
    from geomosq.workflows.demo import run_demo
    from geomosq.workflows.downloads.cpc import download_cpc
    from geomosq.workflows.downloads.power import download_power
    from geomosq.workflows.laboratory.fit import run_fit
    from geomosq.workflows.runs import run_map, run_stations
    from geomosq.workflows.validation import validate

__all__ = [
    "ClimateError",
    "FitError",
    "GeomosqError",
    "GeomosqWarning",
    "Inspection",
    "OptionError",
    "OutputError",
    "RegionError",
    "SpeciesError",
    "__version__",
    "abundance",
    "adult_mortality",
    "agreement",
    "annual_growth_rate",
    "aquatic_mortality",
    "clip",
    "compare",
    "control_targets",
    "daily_survival",
    "download_cpc",
    "download_power",
    "downscale",
    "egg_duration",
    "elasticity",
    "equilibrium_abundance",
    "extrinsic_incubation",
    "fitting",
    "gonotrophic_cycle",
    "growth_rate",
    "inspect",
    "larval_duration",
    "larval_duration_sd",
    "larval_survival",
    "laying_nights",
    "laying_pattern",
    "laying_share",
    "list_models",
    "log_population",
    "mean_temperature",
    "models",
    "open_climate",
    "open_stations",
    "oviposition_rate",
    "ovipositions",
    "plot",
    "project",
    "pupal_duration",
    "q0",
    "recovery_rate",
    "reproductive_value",
    "response_curve",
    "run_compare",
    "run_curve",
    "run_demo",
    "run_fit",
    "run_map",
    "run_stations",
    "sample_path",
    "season_calendar",
    "sensitivity",
    "stable_structure",
    "summarize",
    "summarize_zones",
    "transition_rate",
    "transmission_suitability",
    "validate",
    "vectorial_capacity",
    "warm",
]

# Loaded on first use, so that `import geomosq` and `geomosq --help` are instant.
_NAMES_IN = {
    "climate.grids.opening": "open_climate",
    "climate.inspection": "inspect Inspection",
    "climate.samples": "sample_path",
    "climate.stations.opening": "open_stations",
    "climate.warming": "warm",
    "indicators.calendar": "season_calendar",
    "indicators.catalogue": "list_models",
    "indicators.control": "control_targets",
    "indicators.operators.development": (
        "egg_duration gonotrophic_cycle larval_duration larval_duration_sd larval_survival "
        "laying_nights laying_pattern laying_share pupal_duration"
    ),
    "indicators.operators.matrix": (
        "agreement annual_growth_rate elasticity growth_rate log_population ovipositions "
        "project reproductive_value sensitivity stable_structure"
    ),
    "indicators.operators.population": (
        "abundance adult_mortality aquatic_mortality equilibrium_abundance oviposition_rate q0 "
        "recovery_rate transition_rate"
    ),
    "indicators.operators.transmission": (
        "daily_survival extrinsic_incubation mean_temperature transmission_suitability "
        "vectorial_capacity"
    ),
    "indicators.response": "response_curve",
    "indicators.summary": "summarize",
    "outputs.figures.plotting": "plot",
    "regions.clipping": "clip",
    "regions.elevation": "downscale",
    "regions.zonal": "summarize_zones",
    "workflows.comparing": "compare run_compare",
    "workflows.curve": "run_curve",
    "workflows.demo": "run_demo",
    "workflows.downloads.cpc": "download_cpc",
    "workflows.downloads.power": "download_power",
    "workflows.laboratory.fit": "run_fit",
    "workflows.runs": "run_map run_stations",
    "workflows.validation": "validate",
}
_HOMES = {name: module for module, names in _NAMES_IN.items() for name in names.split()}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("fitting", "models"):
            return import_module(f"geomosq.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'geomosq' has no attribute {name!r}")
        return getattr(import_module(f"geomosq.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
