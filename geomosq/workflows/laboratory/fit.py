"""`run_fit`: from a table of laboratory observations to parameters, a chart and a species file."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from geomosq.climate.files import PathLike
from geomosq.climate.tables.named_columns import NamedColumns
from geomosq.climate.tables.table import DateOrder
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
    trait: str | None = None,
    degree: int | None = None,
    species: str | None = None,
    citation: str | None = None,
    seed: int = 0,
    columns: Mapping[str, str] | None = None,
    date_order: DateOrder | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> list[Path]:
    """Fit laboratory observations, as ``geomosq fit`` does.

    Rows of different species, stages or traits are never pooled: one of each must be chosen.

    Parameters
    ----------
    path
        A table of observations, in °C and days unless its headers or a column of units say
        otherwise.
    out
        The folder for ``<stage>.csv`` with the parameters and their 95 % intervals, ``<stage>.png``
        and, if several temperatures were tested, ``species.toml``, which keeps its other stages.
    curve
        One of `fitting.fit_rates`, for columns of temperature and days (or rate); ``"gamma"``
        for daily counts of pupae; ``"two-rate"`` for larvae by food; or ``"survival"`` for a
        follow-up. By default the columns decide, and rates get ``"briere"``.
    stage
        The rows to fit, if the table has a column of stages, and the section of the species file:
        ``"larva"`` by default, or for a follow-up ``"adult_mortality"``. A stage that is no such
        section, such as ``"L1"``, is fitted but gets no species file.
    trait
        The rows to fit, if the table has a column of traits.
    degree
        Of a polynomial.
    species
        The rows to fit, if the table has a column of species, and the name in the species file.
    citation
        For the species file, and so for the captions of its maps.
    seed
        Of the draws behind the intervals.
    columns
        The column of a kind, such as ``{"days": "Duration"}``, where it is not found by itself.
        ``"none"`` passes over one.
    date_order, sheet, encoding, separator, decimal
        How the table was saved, as for `open_stations`.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = Path(folder, "larvae.csv")
    ...     _ = table.write_text("temperature,days\\n15,18.4\\n20,8.9\\n25,6.1\\n30,4.4\\n")
    ...     sorted(path.name for path in run_fit(table, out=folder + "/fit", curve="degree-day"))
    ['larva.csv', 'larva.png', 'species.toml']
    """
    if curve is not None:
        require_choice("curve", curve, [*CURVES, *_EXPERIMENTS])
    if seed < 0:
        raise OptionError(f"--seed must be 0 or more, not {seed}.")
    table = observations.read_laboratory(
        path,
        columns=columns,
        date_order=date_order,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
    )
    table, stage = observations.one_experiment(table, species, stage, trait)
    if "species" in table and " " not in (species or ""):
        species = table.text("species").iloc[0] or species
    curve = curve or next((name for name, kind in _EXPERIMENTS.items() if kind in table), None)
    if curve == "survival" and stage in (None, "adult"):
        stage = "adult_mortality"
    stage = stage or "larva"
    curve = curve or ("polynomial" if stage in MORTALITIES else "briere")
    outcome = _fit(table, curve, stage, degree, seed)

    out, source = Path(out).expanduser(), table.table.name
    title = f"{species + ', ' if species else ''}{stage.replace('_', ' ')}: {curve} fit"
    caption = f"{outcome.caption} Observations: {source}. Made with geomosq {__version__}."
    with staged(out, [Path(path).expanduser()]) as folder:
        if stage not in STAGES:
            warn(
                f"No species file is written, as {stage} is none of its sections: "
                f"{', '.join(STAGES)}. If it is one of them, say so in the table's column of "
                "stages or, if it has none, with --stage."
            )
        elif outcome.stage:
            text = species_text(out / SPECIES_FILE, stage, outcome.stage, species, citation, source)
            (folder / SPECIES_FILE).write_text(text, encoding="utf-8", errors="replace")
        else:
            warn("No species file is written: a map needs two or more temperatures.")
        write_csv(_parameters(outcome), folder / f"{stage}.csv")
        draw_charts(title[0].upper() + title[1:], caption, outcome.charts).savefig(
            folder / f"{stage}.png"
        )
        return [out / name for name in results_in(folder)]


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
