"""A table of laboratory observations, in °C and days."""

import re
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from geomosq.climate.files import PathLike
from geomosq.climate.names import simplify
from geomosq.climate.stations.headers import split_unit
from geomosq.climate.tables.named_columns import SPECIES, ColumnOptions, NamedColumns
from geomosq.climate.units import to_celsius
from geomosq.errors import require_choice, warn
from geomosq.models.species import STAGES
from geomosq.variables import COLDEST

_NAMES = {
    "temperature": "temperature temp t celsius tempc temperaturec temperatura | interactor1temp",
    "temperature_unit": "temperatureunit tempunit interactor1tempunit",
    "days": "days day duration durationdays time age hours dias dia duracion duracao horas",
    "rate": "rate developmentrate rateperday tasa taxa",
    "value": "value valor traitvalue originaltraitvalue",  # days or a rate, as its unit says
    "unit": "unit units unidad unidade traitunit originaltraitunit",
    "error": "error se stderr standarderror",
    "pupated": "pupated pupae newpupae pupas",
    "larvae": "larvae total larvas",
    "food": "food alimento",
    "pupation": "pupation pupationday",
    "emergence": "emergence emergenceday",
    "censored": "censored censurado",
    "count": "count individuals",
    "stage": "stage estadio | lifestage estagio fase instar interactor1stage",
    "trait": "traitname originaltraitname | trait rasgo variable",
    "species": SPECIES,
}
# The word for each section of a species file, and the words that may stand beside it.
_STAGE_WORDS = {
    "egg": "eggs?|huevos?|ovos?|embryo(nic)?",
    "larva": "larva[elsr]?|larvari[ao]",
    "pupa": "pupa[els]?",
    "aquatic": "aquatic",
    "adult": "adult[os]?s?",
    "mortality": "mortality|mortalidade?",
} | {stage: stage for stage in ("gonotrophic", "incubation", "oviposition", "transition")}
_BESIDE_A_STAGE = re.compile(
    "development(al)?|desarrollo|desenvolvimento|time|tiempo|tempo|duration|duracion|duracao|rate"
    "|tasa|taxa|stage|period|cycle|length|days|extrinsic|mean|of|de"
)
_A_STAGE = re.compile(r"(?i)(egg|huevo|ovo|larva|pupa|adult)|L[1-4]$")
_A_TRAIT = re.compile(r"(?i).*(develop|desarroll|surviv|superviv|mortal|fecund|longev|lifespan)")
_MOST_GROUPS = 30
_DAYS = re.compile(r"(?i)(?<![a-z])(d|days?|d[ií]as?|jours?)(?![a-z])")
_PER = re.compile(r"(?i)/|\b(per|por)\b|[-−⁻][1¹]")
_HOURS = re.compile(r"(?i)(?<![a-z])(h|hr|hrs|hours?|horas?)(?![a-z])")
_OTHER_UNITS = re.compile(r"(?i)%|(?<![a-z])(weeks?|wk|semanas?|min|minutes?)(?![a-z])")
_NEVER = ("inf", "never", "nunca")
_TRUTH = {"1": 1, "true": 1, "yes": 1, "si": 1, "sim": 1, "0": 0, "false": 0, "no": 0, "nao": 0}


def read_laboratory(path: PathLike, **options: Unpack[ColumnOptions]) -> NamedColumns:
    columns = NamedColumns.read(path, _NAMES, "temperature,days", **options)
    for kind, pattern in (("trait", _A_TRAIT), ("stage", _A_STAGE)):
        if kind not in (options.get("columns") or {}):
            columns = columns.by_content(kind, pattern)
    return columns


def one_experiment(
    columns: NamedColumns, species: str | None, stage: str | None, trait: str | None
) -> tuple[NamedColumns, str | None]:
    """The rows of one species, stage and trait, and the name of that stage if anything gives it.

    The name is a section of a species file only if the rows are of just that: a first instar is not
    the larva, nor is its survival a duration.
    """
    columns = columns.only("species", species)
    if trait is not None:
        columns.require("trait")
    if "stage" in columns:
        spelt = {_section(name): name for name in columns.text("stage").unique()}
        columns = columns.only("stage", spelt.get(stage, stage) if stage else None)
    elif stage is not None:
        require_choice("stage", stage, STAGES)
        if "trait" in columns:  # those of other stages go
            sections = columns.text("trait").map(_section)
            is_ours = (sections == stage) | ~sections.isin(STAGES)
            columns.refuse("trait", ~is_ours & (not is_ours.any()), f"is not of the stage {stage}")
            has_own = trait is None and (sections == stage).any()
            columns = columns.where(sections == stage if has_own else is_ours)
    columns = columns.only("trait", trait)
    _warn_of_groups(columns)
    said = " ".join(columns.text(kind).iloc[0] for kind in ("stage", "trait") if kind in columns)
    if "value" in columns and "unit" in columns and not {"days", "rate"} & {*columns.positions}:
        kind = "rate" if _PER.search(columns.text("unit").iloc[0]) else "days"
        columns = replace(
            columns, positions={**columns.positions, kind: columns.positions["value"]}
        )
    return columns, (stage if "stage" not in columns else None) or _section(said) or None


def _section(text: str) -> str:
    """The section of a species file that a stage or trait is, or else its own name for files.

    >>> [_section(text) for text in ("Larval development time", "egg to pupa", "L1", "duration")]
    ['larva', 'egg_to_pupa', 'L1', '']
    """
    words = re.findall(r"[^\W_]+", text)
    keys = [key for key in map(simplify, words) if not _BESIDE_A_STAGE.fullmatch(key)]
    stems = (
        next((stem for stem, it in _STAGE_WORDS.items() if re.fullmatch(it, key)), "?")
        for key in keys
    )
    section = "_".join(dict.fromkeys(stems))
    return section if section in ("", "adult", *STAGES) else "_".join(words)[:60]


def _warn_of_groups(columns: NamedColumns) -> None:
    """Such as sexes, strains or studies, each tested at several temperatures."""
    for at in columns.others if "temperature" in columns else ():
        groups = columns.text("temperature").groupby(columns.table.cells[at]).nunique()
        names = [str(name) for name in groups.index[groups > 2] if re.search(r"[^\W\d]", str(name))]
        if 1 < len(names) <= _MOST_GROUPS:
            header = columns.table.header[at]
            warn(
                f"{columns.table.name}: the rows of every {header} ({', '.join(names)[:100]}) are "
                f'fitted as one. To fit one alone, pass --column "trait={header}" --trait NAME.'
            )
            return


def rates_of(columns: NamedColumns) -> pd.DataFrame:
    """temperature, rate and perhaps error, from rates or from durations."""
    if "rate" in columns:
        per_day = _per_day(columns, "rate")
        rate = columns.numbers("rate", small=True) * per_day
        columns.refuse("rate", rate < 0, "is negative")
        slope = rate * 0 + per_day
    else:
        columns.require("days")
        is_never = columns.text("days").map(simplify).isin(_NEVER)
        days = _days(columns.where(~is_never), "days").reindex(is_never.index)
        rate = (1 / days).mask(is_never, 0)
        slope = rate**2 / _per_day(columns, "days")
    values = pd.DataFrame({"temperature": _celsius(columns), "rate": rate})
    if "error" in columns:
        given = columns.numbers("error", small=True)
        columns.refuse("error", (given <= 0) & (rate > 0), "must be above 0")
        # Where nothing developed there is no error, so it is known as well as the best point.
        errors = (given * slope).where(lambda error: error > 0)
        values["error"] = errors.mask((rate == 0) & errors.isna(), errors.min())
    return columns.complete(values)


def pupae_of(columns: NamedColumns) -> pd.DataFrame:
    """temperature, day, pupated and larvae."""
    columns.require("days", "pupated", "larvae")
    day = _days(columns, "days")
    columns.refuse("days", (day % 1 > 0) | (day > 1000), "is not a whole day, up to 1000")
    counts = {kind: _counts(columns, kind) for kind in ("pupated", "larvae")}
    values = columns.complete(
        pd.DataFrame({"temperature": _celsius(columns), "day": day, **counts})
    )
    kept = columns.where(day.index.to_series().isin(values.index))
    kept.refuse(
        "days",
        values.duplicated(["temperature", "day"]),
        "comes twice at one temperature. Add the replicates' pupae and larvae together",
    )
    kept.refuse(
        "larvae",
        values["larvae"] != values.groupby("temperature")["larvae"].transform("first"),
        "differs from the rows above. It must be the number that the experiment began with",
    )
    return values


def lifetimes_of(columns: NamedColumns) -> pd.DataFrame:
    """days, censored, count and perhaps temperature."""
    columns.require("days")
    values = pd.DataFrame({"days": _days(columns, "days"), "censored": 0, "count": 1})
    if "temperature" in columns:
        values["temperature"] = _celsius(columns)
    if "censored" in columns:
        values["censored"] = columns.text("censored").map(simplify).map(_TRUTH | {"": 0})
        columns.refuse("censored", values["censored"].isna(), "is neither 1 nor 0, yes nor no")
    if "count" in columns:
        values["count"] = _counts(columns, "count")
    return columns.complete(values)


def larvae_of(columns: NamedColumns) -> pd.DataFrame:
    """food, pupation and emergence."""
    columns.require("food", "pupation", "emergence")
    if "temperature" in columns and _celsius(columns).nunique() > 1:
        columns.table.fail("the two-rate model is for one temperature. Fit each on its own.")
    days = {kind: _days(columns, kind) for kind in ("pupation", "emergence")}
    columns.refuse("emergence", days["emergence"] < days["pupation"], "is before pupation")
    values = pd.DataFrame({"food": columns.numbers("food", small=True), **days})
    return columns.complete(values, optional=["emergence"])


def _celsius(columns: NamedColumns) -> "pd.Series[float]":
    columns.require("temperature")
    given = columns.table.numbers(columns.positions["temperature"], small=True, suffix="°C")
    unit = split_unit(columns.heading("temperature"))[1] or "C"
    celsius = pd.Series(to_celsius(given.to_numpy(), unit), given.index)
    if "temperature_unit" in columns:
        labels = columns.text("temperature_unit")
        for label in filter(None, labels.unique()):
            if not (own := split_unit(f"({label})")[1]):
                columns.refuse("temperature_unit", labels == label, "is not °C, °F or K")
            celsius = celsius.mask(labels == label, to_celsius(given, own or unit))
    celsius = celsius.round(6)
    columns.refuse(
        "temperature",
        (celsius < COLDEST) | (celsius > 50),
        "cannot be °C. Put the unit in the header, as in temperature (°F)",
    )
    return celsius


def _per_day(columns: NamedColumns, kind: str) -> "pd.Series[int] | int":
    """How many of the column's units of time make a day."""
    if _OTHER_UNITS.search(heading := columns.heading(kind)):
        columns.table.fail(f"{heading!r} must be in days or in hours, and not in percent.")
    own = 24 if _HOURS.search(heading) else 1
    if "unit" not in columns:
        return own

    def per_day(label: str) -> int:
        is_time = (_HOURS.search(label) or _DAYS.search(label)) and not _OTHER_UNITS.search(label)
        is_usable = is_time and bool(_PER.search(label)) == (kind == "rate")
        return (24 if _HOURS.search(label) else 1) if is_usable else 0 if label else own

    counts = columns.text("unit").map(per_day)
    wanted = "per day or per hour" if kind == "rate" else "days or hours"
    columns.refuse("unit", counts == 0, f"is not {wanted}. --column unit=none passes over it")
    return counts


def _days(columns: NamedColumns, kind: str) -> "pd.Series[float]":
    days = columns.numbers(kind, small=True) / _per_day(columns, kind)
    columns.refuse(kind, days <= 0, "must be above 0. Where nothing developed, write never")
    return days


def _counts(columns: NamedColumns, kind: str) -> "pd.Series[float]":
    if "%" in columns.heading(kind):
        columns.table.fail(f"{columns.heading(kind)!r} must be counts, not percentages.")
    counts = columns.numbers(kind)
    columns.refuse(kind, (counts < 0) | (np.mod(counts, 1) > 0), "is not a count")
    return counts
