"""Which climate model, scenario and ensemble member a file is from. A record is of one."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from geomosq.climate.files import Location
from geomosq.climate.grids.stack import Stack
from geomosq.climate.names import is_name_of_a_role, simplify

_SCENARIO, _MEMBER = r"ssp-?\d-?\d\.?\d|rcp\d\.?\d", r"r\d+i\d+p\d+(?:f\d+)?"
_ATTRS = {
    "climate models": ("source_id", "cmip6_source_id", "model_id", "driving_model_id"),
    "scenarios": ("experiment_id", "driving_experiment_id", "scenario"),
    "ensemble members": ("variant_label", "driving_model_ensemble_member"),
}
# The model comes just before the rest in the names of CMIP, CORDEX, ISIMIP, CHELSA and WorldClim.
_IN_NAMES = {
    "climate models": rf"([a-z][a-z\d-]*)_(?:historical|{_SCENARIO}|{_MEMBER})",
    "scenarios": f"({_SCENARIO})",
    "ensemble members": f"({_MEMBER})",
}
_NAMED_BY_A_PROVIDER = re.compile(rf"{_MEMBER}|(^|_)(day|a?mon)_|^wc2", re.IGNORECASE)


def model_run(file_name: str, attrs: Mapping[Any, Any]) -> dict[tuple[str, str], str]:
    """By what it is of, and where it is said.

    >>> list(model_run("tasmin_day_MIROC6_ssp245_r1i1p1f1_gn_2030.nc", {}).values())
    ['MIROC6', 'ssp245', 'r1i1p1f1']
    """
    run = {(kind, key): str(attrs[key]) for kind in _ATTRS for key in _ATTRS[kind] if key in attrs}
    for kind, pattern in _IN_NAMES.items():
        match = re.search(rf"(?<![a-z\d]){pattern}(?![a-z\d])", file_name, re.IGNORECASE)
        if match:
            run[kind, "name"] = match[1]
    word = run.get(("climate models", "name"), "").lower()
    if (
        is_name_of_a_role(word)
        or word in ("day", "min", "max")
        or not _NAMED_BY_A_PROVIDER.search(file_name)
    ):
        run.pop(("climate models", "name"), None)
    # The past is continued by any one scenario.
    return {key: text for key, text in run.items() if "hist" not in text.lower()}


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
