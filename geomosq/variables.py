"""The climate variables, each declared once. Readers, checks and kernels all go by these rows."""

from dataclasses import dataclass
from typing import Literal

Role = Literal["tmin", "tmax", "tmean", "precipitation"]


@dataclass(frozen=True)
class Variable:
    """A variable of the climate Dataset, in the `units` that it always has there."""

    name: str
    long_name: str
    standard_name: str
    units: str
    plausible: tuple[float, float]  # a value outside is a fill value or a fault
    # Readings within a day make its value by this. Days always make a month's by their mean.
    role: Role  # what options call it, as in --tmean and --variable tmean=NAME
    names: str  # plain words for it in files, beside the names that products have of their own

    @property
    def is_temperature(self) -> bool:
        return self.units == "degC"

    @property
    def attrs(self) -> dict[str, str]:
        return {
            "standard_name": self.standard_name,
            "long_name": self.long_name,
            "units": self.units,
        }


COMPLETE_SHARE = 0.8  # of its days must be known, for a period or a duration to have a value

# A little beyond the records of air temperature, −89.2 and 56.7 °C, to leave room for scenarios.
COLDEST, HOTTEST = -95.0, 65.0
_AIR = ("air_temperature", "degC", (COLDEST, HOTTEST))

TMIN = Variable(
    "tmin",
    "daily minimum air temperature",
    *_AIR,
    role="tmin",
    names="mintemp tempmin minimumtemp minimumtemperature mintemperature temperaturemin "
    "temperature2mmin t2min",
)
TMAX = Variable(
    "tmax",
    "daily maximum air temperature",
    *_AIR,
    role="tmax",
    names="maxtemp tempmax maximumtemp maximumtemperature maxtemperature temperaturemax "
    "temperature2mmax t2max",
)
TEMPERATURE = Variable(
    "temperature",
    "air temperature",
    *_AIR,
    role="tmean",
    names="meantemp tempmean meantemperature temperaturemean temperature2mmean",
)
PRECIPITATION = Variable(
    "precipitation",
    "precipitation",
    "lwe_precipitation_rate",
    "mm d-1",
    (0.0, 2000.0),  # the wettest day on record brought 1,825 mm
    role="precipitation",
    names="precipitation precip prcp pcp rain rainfall totalprecipitation precipitationsum "
    "precipitationamount precipitacion lluvia precipitacao chuva precipitations pluie",
)

VARIABLES = {variable.name: variable for variable in (TMIN, TMAX, TEMPERATURE, PRECIPITATION)}
