"""The blocks that a market's rules call for. The battery pools come from the groups' bids."""

from coordinator.market.blocks.allowance import Cap
from coordinator.market.blocks.block import Block
from coordinator.market.blocks.feeder import FeederLimit
from coordinator.market.blocks.fuel_limit import FuelLimit
from coordinator.market.blocks.grid import Grid
from protocol import resources
from protocol.rules import Rules


def blocks_for(rules: Rules) -> list[Block]:
    blocks: list[Block] = [
        Grid(rules=rules),
        *(FeederLimit(rules=rules, feeder=each) for each in rules.feeders),
    ]
    if rules.cap_kg_a is not None:
        blocks.append(Cap(rules=rules))
    blocks += [FuelLimit(rules=rules, resource=resources.fuel(name)) for name in rules.fuel_limits_kwh_a]
    if rules.network is not None:
        from coordinator.market.blocks.heat.network import HeatNetwork  # its graph library is slow to load

        blocks.append(HeatNetwork.of(rules))
    return blocks
