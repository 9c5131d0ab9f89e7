"""The standard atmosphere's troposphere."""

SEA_LEVEL_PRESSURE = 101325.0
SEA_LEVEL_TEMPERATURE = 288.15
LAPSE_RATE = 0.0065
EXPONENT = 5.25588


def pressure_height(pressure: float) -> float:
    """The height (m) at which the standard atmosphere has this pressure (Pa)."""
    ratio: float = (pressure / SEA_LEVEL_PRESSURE) ** (1 / EXPONENT)
    return SEA_LEVEL_TEMPERATURE / LAPSE_RATE * (1 - ratio)


def standard_pressure(height: float) -> float:
    """The inverse of `pressure_height`."""
    ratio: float = (1 - height * LAPSE_RATE / SEA_LEVEL_TEMPERATURE) ** EXPONENT
    return SEA_LEVEL_PRESSURE * ratio


def height_per_pascal(pressure: float) -> float:
    """How many metres one pascal is worth at this pressure."""
    temperature = SEA_LEVEL_TEMPERATURE - LAPSE_RATE * pressure_height(pressure)
    return temperature / (LAPSE_RATE * EXPONENT * pressure)


def density_ratio(height: float) -> float:
    """The air's density at this height (m), as a share of that at sea level."""
    cooling = 1 - min(max(height, -2e3), 2e4) * LAPSE_RATE / SEA_LEVEL_TEMPERATURE
    return float(cooling ** (EXPONENT - 1))
