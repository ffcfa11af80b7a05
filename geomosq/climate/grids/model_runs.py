"""Which climate model, scenario and ensemble member a file is from. A record is of one."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from geomosq.climate.files import Location
from geomosq.climate.grids.stack import Stack
from geomosq.climate.names import simplify

_SCENARIO, _MEMBER = r"ssp-?\d-?\d\.?\d|rcp\d\.?\d", r"r\d+i\d+p\d+(?:f\d+)?"
_ATTRS = {
    "climate models": ("source_id", "cmip6_source_id", "model_id", "driving_model_id"),
    "scenarios": ("experiment_id", "driving_experiment_id", "scenario"),
    "ensemble members": ("variant_label", "driving_model_ensemble_member"),
}
# In the names of CMIP, CORDEX, ISIMIP, CHELSA and WorldClim, the model comes just before the rest.
_IN_NAMES = {
    "climate models": rf"([a-z][a-z\d-]*)_(?:historical|{_SCENARIO}|{_MEMBER})",
    "scenarios": f"({_SCENARIO})",
    "ensemble members": f"({_MEMBER})",
}
_NO_MODEL = re.compile(r"t(as|emp|2m)?(m(in|ax|ean)|avg)?|pr(ec)?|a?(day|daily|mon|monthly)")


def model_run(file_name: str, attrs: Mapping[Any, Any]) -> dict[tuple[str, str], str]:
    """By what it is of, and where it is said.

    >>> list(model_run("tasmin_day_MIROC6_ssp245_r1i1p1f1_gn_2030.nc", {}).values())
    ['MIROC6', 'ssp245', 'r1i1p1f1']
    """
    run = {(kind, key): str(attrs[key]) for kind in _ATTRS for key in _ATTRS[kind] if key in attrs}
    for kind, pattern in _IN_NAMES.items():
        match = re.search(rf"(?<![a-z\d]){pattern}(?![a-z\d])", file_name, re.IGNORECASE)
        if match and not _NO_MODEL.fullmatch(match[1].lower()):
            run[kind, "name"] = match[1]
    # The past is continued by any one scenario.
    return {key: text for key, text in run.items() if not text.lower().startswith("hist")}


def mixed_runs(stacks: Sequence[Stack]) -> str | None:
    """In words, two files that are not of one run."""
    seen: dict[tuple[str, str], tuple[str, Location]] = {}
    for stack in stacks:
        for key, text in stack.model_run.items():
            first, path = seen.setdefault(key, (text, stack.path))
            if simplify(first) != simplify(text):
                return (
                    f"{path.name} and {stack.path.name} are from different {key[0]} ({first} and "
                    f"{text})."
                )
    return None
