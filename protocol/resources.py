"""The names of what buildings use beside electricity, and a market may put a price on."""

CO2 = "co2"
"""kg, hour by hour."""
HEAT = "heat"
"""kWh from the heat network, hour by hour."""
CONNECTION = "connection"
"""1 for a building with a substation."""
CONTRACTED = "contracted"
"""kW: the size of that substation."""


def fuel(name: str) -> str:
    """kWh burnt, hour by hour."""
    return f"fuel:{name}"
