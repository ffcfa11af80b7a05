"""Carrying a population from each day to the next.

A kernel names what it takes. Each rate and climate variable is (row, cell), and `rates` are all of
the rates at once. They are NaN on a missing day, where `known` is 0. Parts of the state are
(…, cell), and are advanced in place. `row_of_day`, `period_of_day` and monthly settings have a
value for each day. A day's value is that of its morning, and is added to `total` and `count`, which
are (period, cell).
"""

from collections.abc import Mapping
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomosq.engine.block import Block
from geomosq.engine.compiler import kernel
from geomosq.engine.plan import Floats, Indices, Simulation, Singles

State = dict[str, Floats]

_STEPS_PER_DAY = 8
_EXACT_STEPS_PER_DAY = 32
_SQUARINGS = 20
_TRACE = 1e-30  # keeps what dies away from reaching the numbers that processors are slow on


def first_state(simulation: Simulation, cells: int) -> State:
    parts = simulation.state.items()
    return {name: np.repeat(np.array(at, float)[..., None], cells, axis=-1) for name, at in parts}


def advance(
    block: Block,
    cells: NDArray[np.integer],
    simulation: Simulation,
    days: Mapping[str, NDArray[Any]],
    usual: Singles | None,
    state: State,
    result: Singles,
) -> None:
    """Take some `cells` through the `days`, and fill in `result`, as (period, 2, cell).

    A day of period −1 is not reported. `usual` is (driver, month, cell), to fill gaps from.
    """
    run = globals()[simulation.kernel]
    names, rows = (*simulation.rates.names, *simulation.needs), block.own_rows + 1
    fixed = {**simulation.settings, **days, "exact": block.exact}
    if usual is not None:
        cells = cells[~np.isnan(usual[..., cells]).any(axis=(0, 1))]
        absent = days["row_of_day"] < 0
        month_of_row = np.zeros(rows, np.intp)
        month_of_row[days["row_of_day"]] = days["month_of_day"]
        fixed["row_of_day"] = np.where(absent, rows + days["month_of_day"], days["row_of_day"])
    elif simulation.fills_gaps:  # a gap has made the state NaN, as it does at once over the sea
        parts_of_cells = [part.reshape(-1, block.size)[:, cells] for part in state.values()]
        cells = cells[~np.isnan(np.concatenate(parts_of_cells)).any(axis=0)]
    for strip, of_strip in block.strips(cells, len(days["row_of_day"])):
        rates = of_strip.rates(simulation.rates, rows)
        drivers = [*rates, *(block.observed(name, strip) for name in simulation.needs)]
        known = ~np.isnan(sum(drivers[len(rates) :], rates[0]))
        if usual is not None and (absent.any() or not known[:-1].all()):
            drivers = [
                np.concatenate([np.where(np.isnan(given), means[month_of_row], given), means])
                for given, means in zip(drivers, usual[..., strip], strict=True)
            ]
            known = np.pad(known, ((0, 12), (0, 0)))
        parts = {name: np.ascontiguousarray(part[..., strip]) for name, part in state.items()}
        total, count = sums = np.zeros((2, len(result) + 1, len(strip)))  # the last is period −1
        offered = dict(zip(names, map(np.ascontiguousarray, drivers), strict=True))
        offered |= fixed | parts | {"rates": rates, "known": known, "total": total, "count": count}
        run(**{name: offered[name] for name in signature(run).parameters if name in offered})
        result[..., strip] = sums[:, :-1].swapaxes(0, 1)
        for name, part in parts.items():
            state[name][..., strip] = part


@kernel
def two_stages(
    row_of_day: Indices,
    period_of_day: Indices,
    known: NDArray[np.bool_],
    total: Floats,
    count: Floats,
    births: Singles,
    emergence: Singles,
    aquatic_deaths: Singles,
    adult_deaths: Singles,
    larvicide: Floats,
    adulticide: Floats,
    room: Floats,
    aquatic: Floats,
    adults: Floats,
    reports_adults: bool,
) -> None:
    """Young and adults: Y' = bA(1 − Y/room) − (g + d)Y and A' = gY − eA. Missing days are skipped.

    Each equation is solved exactly while the other rests, which is stable and positive at any rate.
    """
    step = 1 / _STEPS_PER_DAY
    for day, row in enumerate(row_of_day):
        for cell in range(len(adults)):
            if not known[row, cell]:
                continue
            young, grown = aquatic[cell], adults[cell]
            total[period_of_day[day], cell] += grown if reports_adults else young
            count[period_of_day[day], cell] += 1
            leaving = emergence[row, cell] + aquatic_deaths[row, cell] + larvicide[day]
            deaths = adult_deaths[row, cell] + adulticide[day]
            kept = np.exp(-deaths * step / 2)
            gained = emergence[row, cell] * (1 - kept) / deaths
            for _ in range(_STEPS_PER_DAY):
                grown = grown * kept + young * gained
                born = births[row, cell] * grown
                turnover = born / room[day] + leaving
                young += (young - born / turnover) * np.expm1(-turnover * step)
                grown = grown * kept + young * gained
            aquatic[cell], adults[cell] = young, grown


@kernel
def five_stages(
    row_of_day: Indices,
    period_of_day: Indices,
    known: NDArray[np.bool_],
    total: Floats,
    count: Floats,
    hatching: Singles,
    pupation: Singles,
    emergence: Singles,
    laying: Singles,
    aquatic_deaths: Singles,
    adult_deaths: Singles,
    stages: Floats,
    water: Floats,
    batch: float,
    later_cycle: float,
    egg_deaths: float,
    crowding: float,
    female_share: float,
    water_kept: float,
    unit: float,
    exact: bool,
    precipitation: Singles | None = None,
) -> None:
    """Eggs, crowded larvae, pupae, and females before and after their first batch.

    Each stage in turn takes a midpoint step. The larvae's equation is stiff, so they take a whole
    implicit step instead, a quadratic, unless the steps are `exact` and small.
    """
    steps, implicit = (_EXACT_STEPS_PER_DAY, 0.5) if exact else (1, 1.0)
    half, reach = 0.5 / steps, implicit / steps
    eggs, larvae, pupae, first, later = stages[0], stages[1], stages[2], stages[3], stages[4]
    for day, row in enumerate(row_of_day):
        totals, counts, is_known = total[period_of_day[day]], count[period_of_day[day]], known[row]
        for cell in range(len(water)):
            totals[cell] += is_known[cell] * (first[cell] + later[cell]) * (1 / unit)
            counts[cell] += is_known[cell]
        if precipitation is not None:
            rain = precipitation[row]
            for cell in range(len(water)):
                water[cell] = water_kept * water[cell] + (1 - water_kept) * rain[cell] + _TRACE
        e, g, p, c = hatching[row], pupation[row], emergence[row], laying[row]
        m, a = aquatic_deaths[row], adult_deaths[row]
        # Short loops over few arrays, so that each is sure to use vector instructions.
        for _ in range(steps):
            flow = np.empty(len(water))
            for i in range(len(flow)):
                young = first[i] + half * (
                    female_share * p[i] * pupae[i] - (a[i] + c[i]) * first[i]
                )
                old = later[i] + half * (c[i] * first[i] - a[i] * later[i])
                flow[i] = batch * c[i] * (young + old * (1 / later_cycle)) + _TRACE
            for i in range(len(flow)):
                middle = (eggs[i] + half * flow[i]) / (1 + half * (egg_deaths + e[i]))
                eggs[i], flow[i] = 2 * middle - eggs[i], e[i] * middle
            for i in range(len(flow)):
                linear, given = 1 + reach * (m[i] + g[i]), larvae[i] + reach * flow[i]
                square = 4 * reach * crowding * given / (1 + water[i])
                middle = 2 * given / (linear + np.sqrt(linear * linear + square))
                larvae[i] += (middle - larvae[i]) * (1 / implicit)
                flow[i] = g[i] * middle
            for i in range(len(flow)):
                middle = (pupae[i] + half * flow[i]) / (1 + half * (m[i] + p[i]))
                pupae[i], flow[i] = 2 * middle - pupae[i], female_share * p[i] * middle
            for i in range(len(flow)):
                young = (first[i] + half * flow[i]) / (1 + half * (a[i] + c[i]))
                old = (later[i] + half * c[i] * young) / (1 + half * a[i])
                first[i], later[i] = 2 * young - first[i], 2 * old - later[i]


@kernel
def _multiply(rates: Singles, row: int, vector: Floats, skip_missing: bool) -> None:
    """One day of a loop of four stages: staying in each, moving on from three, and births."""
    p1, p2, p3, p4 = rates[0, row], rates[1, row], rates[2, row], rates[3, row]
    g1, g2, g3, f4 = rates[4, row], rates[5, row], rates[6, row], rates[7, row]
    a, b, c, d = vector[0], vector[1], vector[2], vector[3]
    for cell in range(len(a)):
        w, x, y, z = a[cell], b[cell], c[cell], d[cell]
        skip = skip_missing & np.isnan(p1[cell])
        a[cell] = w if skip else p1[cell] * w + f4[cell] * z
        b[cell] = x if skip else p2[cell] * x + g1[cell] * w
        c[cell] = y if skip else p3[cell] * y + g2[cell] * x
        d[cell] = z if skip else p4[cell] * z + g3[cell] * y


@kernel
def _rescale(parts: Floats, log_size: Floats) -> None:
    for cell in range(len(log_size)):
        size = parts[:, cell].sum()
        parts[:, cell] /= size
        log_size[cell] += np.log(size)


@kernel
def project(
    row_of_day: Indices,
    period_of_day: Indices,
    known: NDArray[np.bool_],
    total: Floats,
    count: Floats,
    rates: Singles,
    shares: Floats,
    log_size: Floats,
    reported: tuple[float, ...],
) -> None:
    """log10 of the `reported` stages of a population. It is unknown from the first missing day on.

    That spoils the day's period too: a mean of the days before it would be too low.
    """
    for day, row in enumerate(row_of_day):
        for cell in range(len(log_size)):
            if known[row, cell]:
                share = 0.0
                for stage in range(4):
                    share += reported[stage] * shares[stage, cell]
                total[period_of_day[day], cell] += (np.log(share) + log_size[cell]) / np.log(10)
                count[period_of_day[day], cell] += 1
        _multiply(rates, row, shares, False)
        _rescale(shares, log_size)


@kernel
def compound(
    row_of_day: Indices,
    period_of_day: Indices,
    known: NDArray[np.bool_],
    total: Floats,
    count: Floats,
    rates: Singles,
    days_needed: Floats,
    ends_year: NDArray[np.bool_],
    product: Floats,
    log_size: Floats,
    days_of_year: Floats,
    days_of_part: Floats,
) -> None:
    """The logarithm, per day, of the dominant eigenvalue of each year's product of matrices.

    A day that ends a part of the year has the `days_needed` in that part; the others have 0.
    """
    for day, row in enumerate(row_of_day):
        for column in range(4):
            _multiply(rates, row, product[4 * column : 4 * column + 4], True)
        days_of_part += known[row]
        if days_needed[day]:
            _rescale(product, log_size)
            days_of_year += np.where(days_of_part >= days_needed[day], days_of_part, np.nan)
            days_of_part[:] = 0
        for cell in range(len(log_size) if ends_year[day] else 0):
            if not np.isnan(days_of_year[cell]):
                growth = log_size[cell] + _log_eigenvalue(product[:, cell].copy().reshape(4, 4))
                total[period_of_day[day], cell] += growth / days_of_year[cell]
                count[period_of_day[day], cell] += 1
            product[:, cell] = 0
            product[::5, cell] = 1
            log_size[cell] = days_of_year[cell] = 0


@kernel
def _log_eigenvalue(matrix: Floats) -> float:
    """By Gelfand's formula, squaring again and again. It needs no gap to the second eigenvalue."""
    result, squared = 0.0, np.empty_like(matrix)
    for squaring in range(1, _SQUARINGS + 1):
        squared[:] = 0
        for row in range(4):
            for inner in range(4):
                for column in range(4):
                    squared[row, column] += matrix[row, inner] * matrix[inner, column]
        size = squared.sum()
        result += np.log(size) / 2**squaring
        squared /= size
        matrix, squared = squared, matrix
    return result
