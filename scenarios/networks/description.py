"""The feeders and the heat network, in plain text for the `check` command."""

from scenarios.networks.networks import Networks


def feeder_lines(networks: Networks) -> list[str]:
    lines, feeders = [], networks.feeders
    if grid := networks.grid:
        feeders = grid.feeders
        lines.append(
            f"{len(feeders)} of the {len(grid.tree.sections):,} sections in {grid.keys.file} can bind"
        )
    for feeder in feeders:
        line = f"{feeder.name}, from {feeder.parent or 'the transformer'}: up to {feeder.limit_kw:g} kW"
        if works := feeder.reinforcement:
            line += f", or {works.limit_kw:g} kW for {works.investment_eur:,.0f} EUR"
        lines.append(f"{line}; {len(feeder.buildings):,} buildings")
    return lines


def network_lines(networks: Networks) -> list[str]:
    if (heat := networks.heat) is None:
        return []
    from scenarios.networks.layout import Stretch

    layout, pipes, street = heat.layout, heat.pipes, heat.prices.of(Stretch(1.0))
    rings = len(pipes) + 1 - len({end for pipe in pipes for end in (pipe.start, pipe.end)})
    site = list(layout.plant_at) if layout.plant_at else layout.plant_node
    terrain = f" in the terrain {heat.prices.terrain}" if heat.prices.terrain else ""
    lines = [
        f"{len(pipes):,} possible pipes of {sum(pipe.length_m for pipe in pipes):,.0f} m, with {rings} "
        f"rings, reach {len(layout.nodes):,} buildings",
        f"a metre{terrain}: {street.fixed_cost_eur_m:,.0f} EUR + {street.unit_cost_eur_m_kw:g} a kW, "
        f"grant {street.grant:.0%}, loss {street.loss_w_m:g} W",
        f"plant {'proposed ' if layout.plant_is_proposed else ''}at {site}, "
        f"for a simultaneity of {heat.keys.simultaneity:g}",
    ]
    for name in heat.plant.names:
        device, unit = heat.plant.devices[name], heat.plant.devices.unit(name)
        lines.append(
            f"  {name}: {device.fixed_cost_eur:,.0f} EUR + {device.unit_cost_eur:,.0f} a {unit}, "
            f"{device.min_size:g} to {device.max_size:g} {unit}, grant {device.grant:.0%}"
        )
    return lines
