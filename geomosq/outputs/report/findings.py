"""A report's opening sentences: when to act, how many people, where, and what changes."""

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
from geomosq.outputs.report.outlook import what_changes
from geomosq.outputs.report.timing import when_to_act
from geomosq.outputs.report.wording import Sentences, Wording, italic, rich, strong
from geomosq.planning.layers import ALL_YEAR, NO_SEASON, SUITABLE_ABOVE

_MOST_INDICATORS, _WELL_COVERED = 4, 0.95
_WORTH_A_WORD = 0.001  # of the people; the table of classes has any fewer
_STEADY = 0.02  # a share that varies by less through the year has no season to speak of


class Finding(NamedTuple):
    question: str
    sentences: list[Markup]

    @property
    def in_brief(self) -> str:
        return f"{self.question}: {self.sentences[0].striptags()}"


def findings(contents: Contents) -> list[Finding]:
    say, whole, words = contents.say, contents.whole, Wording(contents)
    answers: dict[str, Sentences] = {}
    classes = None if whole.calendar is None else contents.tally(whole.calendar, "risk_class")
    if whole.high_season is not None and whole.high_season["high_season_start"].notnull():
        answers[say("When to act")] = when_to_act(words, whole.high_season)
    if whole.calendar is not None and classes is not None and classes.any():
        if "population" in whole.calendar:
            answers[say("How many people")] = _people(words, whole.calendar)
        where = [_where(words, classes.tolist()), _coverage(words, whole.calendar)]
        if not contents.is_stations and "population" not in whole.calendar:
            uncounted = say(
                "People were not counted, as no population grid was given (--population)."
            )
            where.append(iter([rich(uncounted)]))
        answers[say("Where")] = chain(*where)
        if classes[1:-1].any() or (classes[-1] and whole.high_season is None):
            answers[say("When it can breed")] = _when(words, whole.calendar)
    elif whole.summary is not None:
        why = rich(say("This run has no calendar, which needs Q₀ in all twelve months."))
        answers[say("Indicators")] = chain(_ranges(words, "summary"), [why])
    if whole.change is not None:
        is_outlook = "outlook_warming" in whole.change.attrs
        question = say("What warming changes") if is_outlook else say("What changes")
        has_classes = "suitability_change" in whole.change
        answers[question] = (
            what_changes(words, whole.change) if has_classes else _ranges(words, "change")
        )
    found = (Finding(question, list(sentences)) for question, sentences in answers.items())
    return [finding for finding in found if finding.sentences]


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

    if contents.people is None and max(classes) < total:
        yield from _zones_mostly(
            words,
            "",
            say("Zones with most of their land suitable all year: {zones}."),
            say("Zones with most of their land never suitable: {zones}."),
        )


def _zones_mostly(words: Wording, of: str, always: str, never: str) -> Sentences:
    contents, rows = words.contents, words.contents.rows.calendar
    by_zone = None if rows is None else contents.tally(rows, "risk_class", of)
    if by_zone is None or not contents.has_several_rows:
        return
    totals = contents.sizes if of else by_zone.sum(axis=0)
    for code, text in ((-1, always), (0, never)):
        shares = by_zone[code] / np.maximum(totals, 1e-9)
        if 0 < (shares > 0.5).sum() < len(shares):  # or it would tell none apart
            yield rich(text, zones=words.mostly(shares, contents.sizes))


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
        most, least = (
            words.months(np.abs(shares - at) < _STEADY / 2) for at in (shares.max(), shares.min())
        )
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
    assert people is not None
    total, exposed = float(calendar["population"]), people[1:].sum()
    yield rich(
        say("Of {total}, {people} ({share}) live where some month suits the mosquito.")
        if exposed >= 0.5
        else say("Of {total}, none is known to live where a month suits the mosquito."),
        people=strong(say.people(exposed)),
        share=say.percent(exposed / total),
        total=say.people(total),
    )
    if people[-1] >= 0.5 and people[1:-1].any():
        yield rich(
            say("Places that are suitable all year are home to {people}."),
            people=strong(say.people(people[-1])),
        )
    if (unknown := float(calendar["people_no_data"])) >= _WORTH_A_WORD * total:
        yield rich(
            say("There are no climate data for the places of {people} ({share})."),
            people=strong(say.people(unknown)),
            share=say.percent(unknown / total),
        )
    if people.max() < people.sum():
        yield from _zones_mostly(
            words,
            "people",
            say("Zones where most people live in places suitable all year: {zones}."),
            say("Zones where most live in places never suitable: {zones}."),
        )
    rows = contents.rows.calendar
    by_zone = None if rows is None else contents.tally(rows, "risk_class", "people")
    leaders = by_zone is not None and words.leaders(by_zone[1:].sum(axis=0), 0.5, say.about)
    if leaders and contents.has_several_rows:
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
