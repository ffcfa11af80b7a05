"""Each indicator's declaration, on its public function. Loads neither xarray nor Numba."""

from geomosq.indicators import development, population, matrix, transmission, crowding  # noqa: I001 (as they are listed)
from geomosq.indicators.declaration import DECLARED

DEFAULT_INDICATORS = ("larval_duration", "gonotrophic_cycle", "q0", "growth_rate")
INDICATORS = {name: DECLARED[name] for name in DEFAULT_INDICATORS} | DECLARED
# By name, as `summarize` and the commands take them. Models may narrow one that they share.
PARAMETERS = {
    parameter.name: parameter
    for indicator in INDICATORS.values()
    for model in indicator.models
    for parameter in model.parameters
}
FUNCTIONS = [
    name
    for module in (development, population, matrix, transmission, crowding)
    for name in module.__all__
]
