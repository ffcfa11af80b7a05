"""`run_fit`: from a table of laboratory observations to parameters, a chart and a species file."""

from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from geomosq.climate.files import PathLike
from geomosq.climate.tables.named_columns import ColumnOptions, NamedColumns
from geomosq.errors import OptionError, require_choice, warn
from geomosq.fitting.rates import CURVES
from geomosq.models.forms import MORTALITY_FORMS
from geomosq.models.species import MORTALITIES, STAGES
from geomosq.outputs.figures.charts import draw_charts
from geomosq.outputs.species_file import species_text
from geomosq.outputs.staging import results_in, staged
from geomosq.outputs.table_files import write_csv
from geomosq.version import __version__
from geomosq.workflows.laboratory import experiments, observations

# The kinds of experiment that are no curve of rates, and the column that tells of each.
_EXPERIMENTS = {"gamma": "pupated", "two-rate": "pupation", "survival": "censored"}
SPECIES_FILE = "species.toml"


def run_fit(
    path: PathLike,
    *,
    out: PathLike = "out/fit",
    curve: str | None = None,
    stage: str | None = None,
    degree: int | None = None,
    species: str | None = None,
    citation: str | None = None,
    seed: int = 0,
    **options: Unpack[ColumnOptions],
) -> list[Path]:
    """Fit laboratory observations, as ``geomosq fit`` does.

    `out` gets ``<stage>.csv`` with the parameters and their 95 % intervals, ``<stage>.png``, and,
    if several temperatures were tested, ``species.toml``, which keeps the other stages in it.

    Parameters
    ----------
    path
        A table. `options` are as for `open_stations`.
    curve
        One of `fitting.fit_rates`, for columns of temperature and days (or rate); ``"gamma"``
        for daily counts of pupae; ``"two-rate"`` for larvae by food; or ``"survival"`` for a
        follow-up. By default the columns decide, and rates get ``"briere"``.
    stage
        The section of the species file: ``"larva"`` by default, or for a follow-up
        ``"adult_mortality"``.
    degree
        Of a polynomial.
    species, citation
        For the species file, and so for the captions of its maps.
    seed
        Of the draws behind the intervals.

    Returns
    -------
    The files written.
    """
    if curve is not None:
        require_choice("curve", curve, [*CURVES, *_EXPERIMENTS])
    if stage is not None:
        require_choice("stage", stage, STAGES)
    if seed < 0:
        raise OptionError(f"--seed must be 0 or more, not {seed}.")
    columns = observations.read_laboratory(path, **options).only("species", species)
    columns = columns.only("stage", stage)
    if "species" in columns:
        species = species or columns.text("species").iloc[0]
    curve = curve or next((name for name, kind in _EXPERIMENTS.items() if kind in columns), None)
    stage = stage or _stage_of(columns, curve)
    curve = curve or ("polynomial" if stage in MORTALITIES else "briere")
    outcome = _fit(columns, curve, stage, degree, seed)

    out, source = Path(out).expanduser(), columns.table.name
    title = f"{species + ', ' if species else ''}{stage.replace('_', ' ')}: {curve} fit"
    caption = f"{outcome.caption} Observations: {source}. Made with geomosq {__version__}."
    with staged(out, [Path(path).expanduser()]) as folder:
        if outcome.stage:
            text = species_text(out / SPECIES_FILE, stage, outcome.stage, species, citation, source)
            (folder / SPECIES_FILE).write_text(text, encoding="utf-8", errors="replace")
        else:
            warn("No species file is written: a map needs two or more temperatures.")
        write_csv(_parameters(outcome), folder / f"{stage}.csv")
        draw_charts(title[0].upper() + title[1:], caption, outcome.charts).savefig(
            folder / f"{stage}.png"
        )
        return [out / name for name in results_in(folder)]


def _stage_of(columns: NamedColumns, curve: str | None) -> str:
    if "stage" not in columns:
        return "adult_mortality" if curve == "survival" else "larva"
    given = columns.text("stage").iloc[0].casefold()
    stage = next((name for name in STAGES if given.replace(" ", "_").startswith(name)), given)
    require_choice(f"stage in {columns.table.name}", stage, STAGES)
    return stage


def _fit(
    columns: NamedColumns, curve: str, stage: str, degree: int | None, seed: int
) -> experiments.Outcome:
    is_mortality = stage in MORTALITIES
    if degree is not None and curve != "polynomial":
        raise OptionError(f"--degree is for --curve polynomial, not {curve}.")
    if curve in ("gamma", "two-rate") and stage != "larva":
        raise OptionError(f"--curve {curve} describes larvae, not {stage}.")
    if curve == "gamma":
        return experiments.of_pupae(observations.pupae_of(columns), seed)
    if curve == "two-rate":
        return experiments.of_larvae(observations.larvae_of(columns), seed)
    if curve == "survival":
        return experiments.of_lifetimes(observations.lifetimes_of(columns), is_mortality, seed)
    if is_mortality and curve not in MORTALITY_FORMS:
        raise OptionError(f"{curve} falls to 0 in the cold, so a mortality needs the polynomial.")
    if unused := [kind for kind in ("count", *_EXPERIMENTS.values()) if kind in columns]:
        warn(f"--curve {curve} takes each row as one rate, and ignores {' and '.join(unused)}.")
    return experiments.of_rates(
        observations.rates_of(columns), is_mortality, curve=curve, degree=degree, seed=seed
    )


def _parameters(outcome: experiments.Outcome) -> pd.DataFrame:
    """Each group's estimates, then its statistics, which have no interval."""
    rows = [
        (group, name, value, *fit.intervals.get(name, (np.nan, np.nan)))
        for group, fit in outcome.fits.items()
        for name, value in {**fit.estimates, **fit.statistics}.items()
    ]
    rows += [
        (group, name, value, np.nan, np.nan)
        for group, statistics in outcome.more_statistics.items()
        for name, value in statistics.items()
    ]
    return pd.DataFrame(rows, columns=["group", "quantity", "estimate", "lower", "upper"])
