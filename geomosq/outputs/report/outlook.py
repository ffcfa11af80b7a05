"""The findings that look ahead: what a warmer climate changes."""

import xarray as xr
from markupsafe import Markup

from geomosq.outputs import captions
from geomosq.outputs.report.wording import Sentences, Wording, rich, strong


def what_changes(words: Wording, change: xr.Dataset) -> Sentences:
    say, contents = words.say, words.contents
    classes = contents.tally(change, "suitability_change")
    if classes is None or not classes.any():
        return
    scenario = captions.scenario(change.attrs, say)
    people = contents.tally(change, "suitability_change", "people")

    def extent(code: int) -> Markup:
        area = words.extent(classes[code], classes.sum())
        if people is None or people[code] < 0.5:
            return area
        return rich(say("for {people}, {area}"), area=area, people=strong(say.people(people[code])))

    _, lost, _, new = range(4)
    yield rich(
        say("{scenario}, temperatures become suitable {extent}.")
        if classes[new]
        else say("{scenario}, no new place becomes suitable."),
        scenario=scenario,
        extent=extent(new),
    )
    if classes[lost]:
        yield rich(say("They stop being suitable {extent}."), extent=extent(lost))
    gained = float(change["months_gained"])
    if abs(gained) >= 0.05:
        yield rich(
            say("On average, the suitable months in a year change by {months}."),
            months=strong(say.signed(gained, 1)),
        )
    rows = contents.rows.change
    if rows is not None and contents.has_several_rows:
        gains = rows["months_gained"].to_numpy()
        decimals = 0 if contents.is_stations else 1
        if most := words.leaders(gains, 0.05, lambda gain: say.signed(gain, decimals)):
            yield rich(say("The most months are gained in {zones}."), zones=most)
        if most := words.leaders(-gains, 0.05, lambda loss: say.signed(-loss, decimals)):
            yield rich(say("The most months are lost in {zones}."), zones=most)
    for sentence in captions.ensemble(change.attrs, say):
        yield rich(f"{sentence} {say('The map shows how far they agree.')}")
