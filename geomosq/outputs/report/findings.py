"""A report's opening sentences: where, when, how many people, what to do and what changes."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import xarray as xr
from markupsafe import Markup

from geomosq.outputs.labels import period_titles
from geomosq.outputs.legends import UNREACHED, Legend
from geomosq.outputs.levels import Levels
from geomosq.outputs.report.contents import Contents
from geomosq.outputs.report.prospects import what_changes, what_to_target
from geomosq.outputs.report.wording import Sentences, Wording, italic, rich, strong
from geomosq.planning.layers import ALL_YEAR, NO_SEASON, SUITABLE_ABOVE

_MOST_INDICATORS, _WELL_COVERED = 4, 0.95
_STEADY = 0.02  # a share that varies by less through the year has no season to speak of


class Finding(NamedTuple):
    question: str
    answer: Markup


def findings(contents: Contents) -> list[Finding]:
    say, whole, words = contents.say, contents.whole, Wording(contents)
    answers: dict[str, Sentences] = {}
    classes = None if whole.calendar is None else contents.tally(whole.calendar, "risk_class")
    if whole.calendar is not None and classes is not None and classes.any():
        answers[say("Where")] = chain(
            _where(words, classes.tolist()), _coverage(words, whole.calendar)
        )
        if classes[1:].any():
            answers[say("When")] = _when(words, whole.calendar)
        if not contents.is_stations:
            answers[say("How many people")] = _people(words, whole.calendar)
    elif whole.summary is not None:
        why = rich(say("This run has no calendar, which needs Q₀ in all twelve months."))
        answers[say("Indicators")] = chain(_ranges(words, "summary"), [why])
    if whole.control is not None and (classes is None or classes[1:].any()):
        answers[say("What to target first")] = what_to_target(words, whole.control)
    if whole.change is not None:
        is_outlook = "outlook_warming" in whole.change.attrs
        question = say("What warming changes") if is_outlook else say("What changes")
        has_classes = "suitability_change" in whole.change
        answers[question] = (
            what_changes(words, whole.change) if has_classes else _ranges(words, "change")
        )
    joined = {question: Markup(" ").join(sentences) for question, sentences in answers.items()}
    return [Finding(question, answer) for question, answer in joined.items() if answer]


def _where(words: Wording, classes: Sequence[float]) -> Sentences:
    say, contents, total = words.say, words.contents, sum(classes)
    species = italic(contents.species[0] if contents.species else say("the mosquito"))
    if not any(classes[1:]):
        yield rich(
            say("No month is suitable for {species} anywhere in these data."), species=species
        )
        return
    extents = {
        "species": species,
        "some": words.extent(sum(classes[1:]), total),
        "always": words.extent(classes[-1], total, brief=True),
    }
    if not classes[-1]:
        text = say("Temperatures suit {species} for part of the year {some}, and nowhere all year.")
    elif not any(classes[1:-1]):
        text = say("Temperatures suit {species} all year {some}.")
    else:
        text = say("Temperatures suit {species} for a month or more {some}, and all year {always}.")
    yield rich(text, **extents)

    rows = contents.rows.calendar
    by_zone = None if rows is None else contents.tally(rows, "risk_class")
    if (
        rows is not None
        and by_zone is not None
        and contents.has_several_rows
        and max(classes) < total
    ):
        size = rows.get("population", rows["area_km2"]).to_numpy()
        for code, text in (
            (-1, say("Zones with most of their land suitable all year: {zones}.")),
            (0, say("Zones with most of their land never suitable: {zones}.")),
        ):
            shares = by_zone[code] / np.maximum(by_zone.sum(axis=0), 1e-9)
            if (shares > 0.5).any():
                yield rich(text, zones=words.mostly(shares, size))


def _coverage(words: Wording, calendar: xr.Dataset) -> Sentences:
    """So that a share of the places with data is not taken for a share of them all."""
    say, share = words.say, float(calendar["data_share"])
    if words.contents.is_stations and share < 1:
        blank = round((1 - share) * len(words.contents.names))
        yield rich(
            say.counted("Another has too few data.", "Another {count} have too few data.", blank)
        )
    elif words.contents.results.region and share < _WELL_COVERED:
        text = say("Only {share} of the region has data, and the figures are for that part.")
        yield rich(text, share=strong(say.percent(share)))


def _when(words: Wording, calendar: xr.Dataset) -> Sentences:
    say, shares = words.say, calendar["suitable_share"].to_numpy()
    if np.ptp(shares) < _STEADY:
        yield rich(say("Suitability is much the same in every month."))
    elif words.contents.has_several_rows or not words.contents.is_stations:
        most, least = (words.months(np.isclose(shares, at)) for at in (shares.max(), shares.min()))
        yield rich(
            say("The suitable area is largest {most} ({high}) and smallest {least} ({low}).")
            if not words.contents.is_stations
            else say("The most stations are suitable {most} ({high}), the fewest {least} ({low})."),
            most=strong(most),
            high=say.percent(shares.max()),
            least=least,
            low=say.percent(shares.min()),
        )
    q0 = calendar["monthly_q0"].to_numpy()
    if np.ptp(q0) > 0:
        yield rich(say("Mean Q₀ peaks {months}."), months=strong(words.months(q0 == q0.max())))
    places = words.contents.places.calendar
    assert places is not None
    is_seasonal = (
        ~places["season_start"].isin([NO_SEASON, ALL_YEAR]) & places["risk_class"].notnull()
    )
    if count := int(is_seasonal.sum()):
        monthly = (places["monthly_q0"].sel(month=month) for month in range(1, 13))
        usual = (
            np.array([int((is_seasonal & (q0 > SUITABLE_ABOVE)).sum()) for q0 in monthly]) / count
        )
        if 0 < (usual > 0.5).sum() < 12:
            yield rich(
                say("Where only part of the year is suitable, that is usually {months}."),
                months=strong(words.months(usual > 0.5)),
            )


def _people(words: Wording, calendar: xr.Dataset) -> Sentences:
    say, contents = words.say, words.contents
    people = contents.tally(calendar, "risk_class", "people")
    if people is None:
        yield rich(say("People were not counted, as no population grid was given (--population)."))
        return
    if not people[1:].sum() >= 0.5:
        yield rich(say("The population grid places nobody where a month is suitable."))
        return
    yield rich(
        say("Of the {total} in the data, {people} ({share}) live where some month is suitable."),
        people=strong(say.people(people[1:].sum())),
        share=say.percent(people[1:].sum() / people.sum()),
        total=say.people(people.sum()),
    )
    if people[-1] >= 0.5 and people[1:-1].any():
        yield rich(
            say("Places that are suitable all year are home to {people}."),
            people=strong(say.people(people[-1])),
        )
    rows = contents.rows.calendar
    by_zone = None if rows is None else contents.tally(rows, "risk_class", "people")
    if by_zone is not None and contents.has_several_rows:
        exposed = by_zone[1:].sum(axis=0)
        if leaders := words.leaders(exposed, 0.5, say.about):
            yield rich(say("The largest numbers in suitable places are in {zones}."), zones=leaders)
    if contents.has_coarse_population:
        yield rich(say("The population grid is coarse, so these numbers are rough."))


def _ranges(words: Wording, part: str) -> Sentences:
    """For a run with no calendar: each layer's mean, at its lowest and its highest."""
    say, whole = words.say, words.contents.whole.parts[part]
    mapped = [legend for of, legend in words.contents.legends if of == part]
    numeric = [legend for legend in mapped if legend.layer.is_drawn and not legend.scale.classes]
    for name in [legend.name for legend in numeric][:_MOST_INDICATORS]:
        legend = Legend(whole, name, say)
        values, periods = legend.shading().numbers.ravel(), period_titles(legend.data, say)
        if np.isnan(values).all():
            continue
        where = say(", where it completes") if UNREACHED in legend.absences else ""
        low, high, texts = np.nanargmin(values), np.nanargmax(values), Levels(legend).texts(values)
        yield rich(
            say("{title}: a mean of {low}.")
            if texts[low] == texts[high]
            else say("{title}: the mean ranges from {low} ({first}) to {high} ({last})."),
            title=strong(legend.title) + where,
            low=f"{texts[low]} {legend.unit}".strip(),
            high=f"{texts[high]} {legend.unit}".strip(),
            first=periods[low],
            last=periods[high],
        )
