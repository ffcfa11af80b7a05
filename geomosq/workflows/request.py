"""The options of a run, checked before any temperature is read; and what the run computes."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import signature
from pathlib import Path
from typing import Any, get_args

import xarray as xr

from geomosq.climate.warming import check_warming, warm
from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.periods import By, whole_periods
from geomosq.compute.totals import POOLED_FROM_MONTHS
from geomosq.engine.plan import Settings
from geomosq.errors import ClimateError, OptionError, require_choice, warn
from geomosq.indicators.selection import Choice, Selection, choose, select
from geomosq.indicators.summary import add_up, summarize, summary_of
from geomosq.outputs.results import Findings
from geomosq.planning.calendar import calendar_analysis, is_of_aegypti, outlook_analysis
from geomosq.planning.control import control_analysis
from geomosq.planning.high_season import (
    ABUNDANCE,
    RAIN,
    high_season_analysis,
    usual_model,
    why_no_high_season,
)
from geomosq.planning.monthly import Analysis, why_no_calendar
from geomosq.regions.clipping import clip
from geomosq.variables import COMPLETE_SHARE, PRECIPITATION
from geomosq.workflows.delivering import Delivery, deliver

_OUTLOOK = 2.0  # °C


@dataclass(frozen=True)
class Request:
    """Everything about a run but its climate."""

    selection: Selection
    by: By
    warming: float | None
    outlook: tuple[float, float]  # the °C added before and after
    calendar: bool
    control: bool
    abundance: Choice | None  # behind the high season, if a model was named for it
    delivery: Delivery

    @classmethod
    def of(cls, options: Mapping[str, Any], default_formats: Sequence[str]) -> "Request":
        """From the arguments of `run_map`, with any model's parameters as `parameters`."""
        science = keywords_of(summarize, options) | options.get("parameters", {})
        by, models = science.pop("by", "season"), dict(science.pop("models", {}))
        require_choice("period (--by)", by, get_args(By))
        names, calendar = science.pop("indicators", None), options.get("calendar", True)
        names = names if names is None or isinstance(names, str) else list(names)
        abundance = None
        if calendar and ABUNDANCE in models and ABUNDANCE not in (names or ()):
            (abundance,) = choose(ABUNDANCE, {ABUNDANCE: models.pop(ABUNDANCE)})
        selection = select(names, models, **science)
        # Once for the run, not once per block.
        selection = replace(selection, settings=replace(selection.settings, warns_of_repairs=False))

        warming, outlook = options.get("warming"), options.get("outlook")
        check_warming(warming or 0, "--warming")
        check_warming(outlook or 0, "--outlook")
        usual = (-warming, 0.0) if warming else (0.0, _OUTLOOK)
        shifts = usual if outlook is None else (0.0, outlook)
        control, delivery = options.get("control", True), Delivery.of(options, default_formats)
        return cls(selection, by, warming, shifts, calendar, control, abundance, delivery)

    def write(self, given: xr.Dataset, folder: Path, noted: Sequence[str] = ()) -> None:
        """`noted` gathers the run's warnings, for the report."""
        given = clip(given, self.delivery.region) if self.delivery.region else given
        climate = ClimateArrays.of(warm(given, self.warming) if self.warming else given)
        self._check(climate)
        analyses = self._analyses(climate)
        measures = [measure for analysis in analyses.values() for measure in analysis.measures]
        if analyses and self.by in POOLED_FROM_MONTHS:
            by_month = add_up(climate, self.selection, "month", measures)
            totals = by_month.pooled(self.by)
        else:
            totals = by_month = add_up(climate, self.selection, self.by)
            if analyses:
                by_month = add_up(climate, replace(self.selection, choices=()), "month", measures)
        parts = {name: analysis.of(by_month) for name, analysis in analyses.items()}
        findings = Findings(summary_of(totals, self.selection.choices, self.by), **parts)
        deliver(findings, self.delivery, folder, noted, totals.repairs)

    def _analyses(self, climate: ClimateArrays) -> dict[str, Analysis]:
        """By their places in `Findings`. Each comes with the indicator that it rests on."""
        chosen, found = {choice.indicator.name: choice for choice in self.selection.choices}, {}
        if self.calendar and "q0" in chosen:
            if reason := why_no_calendar(climate):
                warn(f"No calendar is made, and no high season: {reason}.")
            else:
                found["calendar"] = calendar_analysis(chosen["q0"])
                if any(self.outlook):
                    found["change"] = outlook_analysis(chosen["q0"], *self.outlook)
        if "calendar" in found and is_of_aegypti(chosen["q0"]):
            if reason := why_no_high_season(climate):
                warn(f"No high season is found: {reason}.")
            else:
                abundance = chosen.get(ABUNDANCE) or self.abundance or _abundance_for(climate)
                abundance.require_inputs(climate.dataset.data_vars)
                found["high_season"] = high_season_analysis(abundance)
        has_a_month = whole_periods(climate.timeline, "month").any()
        if self.control and "growth_rate" in chosen and has_a_month:
            found["control"] = control_analysis(chosen["growth_rate"])
        return found

    def _check(self, climate: ClimateArrays) -> None:
        """Refuse what the dates alone show to be hopeless, before any computing."""
        timeline = climate.timeline
        if extra := set(map(str, climate.space)) - {"lat", "lon", "y", "x", "station"}:
            raise ClimateError(
                f"The temperatures also vary along {', '.join(sorted(extra))}. Select one of each "
                "first, or use geomosq.summarize in Python, which keeps such dimensions."
            )
        is_whole, days = whole_periods(timeline, self.by), (timeline.row_of_day >= 0).sum()
        if not is_whole.any():
            raise OptionError(
                f"The data ({timeline.span}, {days} days) cover under {COMPLETE_SHARE:.0%} of "
                f"every period of --by {self.by}. Use a shorter period, or --by all."
            )
        if not is_whole.all():
            warn(
                f"{(~is_whole).sum()} of {len(is_whole)} periods are blank: the data "
                f"({timeline.span}) cover under {COMPLETE_SHARE:.0%} of their days."
            )
        if (
            any(choice.is_duration for choice in self.selection.choices)
            and not timeline.spans_a_year
        ):
            warn(
                f"The data ({timeline.span}) span less than a year, so durations that run past "
                "their end take the last day to go on, or are left blank."
            )


def _abundance_for(climate: ClimateArrays) -> Choice:
    """With rain if there is any, unless it is so broken that no station would have a season."""
    given = climate.dataset
    if climate.has_stations and PRECIPITATION.name in given:
        months = add_up(climate, Selection((), Settings(warns_of_repairs=False)), "month", [RAIN])
        (rain,) = months.derive(lambda tile: {"": tile.mean(RAIN)}, [""]).values()
        if not rain.notnull().all("month").any():
            warn(
                f"The high season is found without rain, as no station has the rain of "
                f"{COMPLETE_SHARE:.0%} of every month."
            )
            given = given.drop_vars(PRECIPITATION.name)
    return choose(ABUNDANCE, {ABUNDANCE: usual_model(given)})[0]


def keywords_of(function: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that `function` takes by name, where they are given."""
    taken = signature(function).parameters.values()
    names = {each.name for each in taken if each.kind is not each.VAR_POSITIONAL}
    return {key: value for key, value in options.items() if key in names and value is not None}


def files_among(options: Mapping[str, object]) -> list[Path]:
    """Zones, rasters and the like, which results must no more replace than the temperatures."""
    paths = (value for value in options.values() if isinstance(value, str | os.PathLike))
    return [Path(path).expanduser() for path in paths if os.path.isfile(os.path.expanduser(path))]  # noqa: PTH111, PTH113 (never raise)
