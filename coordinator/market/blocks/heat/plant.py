"""The equations of the plant. They are a building's, without minimum loads, so they are linear.

smallest · bought ≤ size ≤ largest · bought         for each device
heat(g, t) ≤ output(g, t) · size(g)
the generators and the collector, through the tank, supply what is sold and lost in each hour
Σ least output(g) · size(g) ≥ simultaneity · Σ contracted power + loss
"""

import numpy as np

from coordinator.market.blocks.heat.pipes import Pipes, require
from coordinator.market.blocks.section import Section
from protocol import resources
from protocol.economy import storage
from protocol.economy.network import Network, Plant
from protocol.lp.program import Index, Term


def write(section: Section, network: Network, bought: Index, pipes: Pipes) -> None:
    """`bought` has a variable for each of the plant's devices."""
    program, plant = section.program, network.plant
    smallest, largest, unit_eur = np.array([(d.smallest, d.largest, d.unit_eur) for d in plant.devices]).T
    size = program.variables("sizes", len(bought), cost=unit_eur)
    program.require(len(size), [(size, 1.0), (bought, -smallest)], lower=0.0)
    program.require(len(size), [(size, 1.0), (bought, -largest)], upper=0.0)
    firm = [(size[k], min(each.output)) for k, each in enumerate(plant.generators)]
    needed = [(variable, -network.simultaneity) for variable in pipes.contracted_kw]
    require(program, [*firm, *needed, (pipes.loss_kw, -1.0)], 0.0, np.inf)
    _pay_standing_charges(section, plant, bought)
    run(section, plant, size, pipes.loss_kw)


def run(section: Section, plant: Plant, size: Index, loss_kw: int) -> None:
    """Hour by hour, with the sizes and the loss as variables."""
    program, rules = section.program, section.block.rules
    sold = section.hourly("sold_kw", section.implied_zero)
    section.use(resources.HEAT, (sold, -1.0))
    flows: list[Term] = [(sold, -1.0), (loss_kw, -1.0)]
    drawn: list[Term] = []
    for k, generator in enumerate(plant.generators):
        heat = section.hourly(f"heat{k}_kw", cost=rules.hour_weights * generator.running_eur)
        program.require(rules.hours, [(heat, -1.0), (int(size[k]), np.array(generator.output))], lower=0.0)
        flows.append((heat, 1.0))
        drawn.append((heat, -np.array(generator.power_kwh)))
        section.draw(resources.electricity(plant.feeder), heat, np.array(generator.power_kwh))
        if generator.fuel is not None:
            section.use(resources.CO2, (heat, generator.co2_kg))
            section.use(resources.fuel(generator.fuel), (heat, generator.fuel_kwh))
    if plant.collector is not None:
        heat, area = section.hourly("solar_kw"), int(size[len(plant.generators)])
        program.require(rules.hours, [(heat, -1.0), (area, np.array(plant.collector.yield_kw_m2))], lower=0.0)
        flows.append((heat, 1.0))
    if plant.tank is None:
        program.require(rules.hours, flows, 0.0, 0.0)
    else:
        capacity = (int(size[-1]), plant.tank.kwh_per_m3)
        storage.balance(program, section.hourly("tank_kwh"), capacity, plant.tank.loss_per_hour, flows, 0.0)
    if rules.fee.any():
        charged = section.hourly("drawn_kw", cost=rules.annuity * rules.fee)
        program.require(rules.hours, [(charged, 1.0), *drawn], lower=0.0)


def _pay_standing_charges(section: Section, plant: Plant, bought: Index) -> None:
    charges_eur = {each.fuel: each.standing_eur for each in plant.generators if each.standing_eur}
    for number, (fuel, standing_eur) in enumerate(charges_eur.items()):
        supplied = int(section.program.variables(f"fuel{number}", 1, upper=1.0, cost=standing_eur)[0])
        burners = bought[[k for k, each in enumerate(plant.generators) if each.fuel == fuel]]
        section.program.require(len(burners), [(supplied, 1.0), (burners, -1.0)], lower=0.0)
