# What is not stated here comes from de-2025.yaml. docs/catalogues.md explains the keys.
#
# KWW: Langreder et al. (2024), Technikkatalog Wärmeplanung 1.1, for the BMWK, CC BY 4.0.
# IW: the IW-Report 2026 on the Gebäudemodernisierungsgesetz, second-hand.
title: Germany from 2026 on, net of VAT
base: de-2025
year: 2026
roofs_from_map: true

economics: {price_growth: {export: 0}}

tariff:
  gas_boiler_eur_kwh: {2026: 0.0963, 2045: 0.1174, indexed: true}
  gas_chp_eur_kwh: {2026: 0.0902, 2045: 0.1113, indexed: true}
  sharing_fee_eur_kwh: 0.122

emissions:
  grid_kg_kwh: {2025: 0.26, 2030: 0.11, 2035: 0.045, 2040: 0.025, 2045: 0.015}
  co2_price_eur_t: {2026: 60, 2045: 250, indexed: true}
  priced_kg_kwh: {grid: 0, gas: 0.203, pellets: 0, wood_chips: 0}

fuels:
  wood_chips: {price_eur_kwh: 0.045, co2_kg_kwh: 0.02}

futures:
  low:
    weight: 0.25
    tariff:
      import_eur_kwh: {2026: 0.262, 2045: 0.21, indexed: true}
      gas_boiler_eur_kwh: {2026: 0.0963, 2045: 0.0875, indexed: true}
      gas_chp_eur_kwh: {2026: 0.0902, 2045: 0.0814, indexed: true}
    emissions: {co2_price_eur_t: {2026: 55, 2045: 150, indexed: true}}
  middle: {weight: 0.5}
  high:
    weight: 0.25
    tariff:
      import_eur_kwh: {2026: 0.262, 2045: 0.314, indexed: true}
      gas_boiler_eur_kwh: {2026: 0.0963, 2045: 0.1518, indexed: true}
      gas_chp_eur_kwh: {2026: 0.0902, 2045: 0.1457, indexed: true}
    emissions: {co2_price_eur_t: {2026: 65, 2045: 350, indexed: true}}

devices:
  boiler: {max_size: 3000}
  pellet_boiler: {grant_ceiling_eur_by_dwelling: &ceilings [23529, 12605, 12605, 12605, 12605, 12605, 6723]}
  heat_pump: {maintenance_eur_a: 330, maintenance: 0.005, grant_ceiling_eur_by_dwelling: *ceilings,
              radiators_c: 50, radiators_share: 0.15, min_share_of_load: 0.5,
              output_temperatures_c: [-20, -15, -7, 2, 7], output: [0.59, 0.71, 0.9, 1, 1.23]}
  ground_heat_pump: {maintenance_eur_a: 315, maintenance: 0.003, grant_ceiling_eur_by_dwelling: *ceilings,
                     radiators_c: 50, radiators_share: 0.085, min_share_of_load: 0.5}
  chp: {maintenance: 0.07}
  heater: {min_size: 3, max_share_of_load: 0.7}
  pv: {losses: 0.14}
  solar_thermal: {grant_ceiling_eur_by_dwelling: *ceilings}
  battery: {max_size_by_dwellings: {1: 20, 3: 40, 8: 80, 20: 200}}
  substation: {kind: substation, grant: 0.3, fixed_cost_eur: 4870, unit_cost_eur: 89, maintenance: 0.01,
               lifetime_years: 25, min_size: 5, max_size: 3000, min_share_of_load: 1}

heat_network:
  pipe: {loss_w_m: 17, maintenance: 0.005, lifetime_years: 40, grant: 0.4}
  terrains:
    part_paved:
      street: {fixed_cost_eur_m: 917, unit_cost_eur_m_kw: 0.263}
      house: {fixed_cost_eur_m: 616, unit_cost_eur_m_kw: 0.877, loss_w_m: 12}
    paved:
      street: {fixed_cost_eur_m: 1112, unit_cost_eur_m_kw: 0.322}
      house: {fixed_cost_eur_m: 932, unit_cost_eur_m_kw: 0.894, loss_w_m: 12}
    unpaved:
      street: {fixed_cost_eur_m: 723, unit_cost_eur_m_kw: 0.205}
      house: {fixed_cost_eur_m: 317, unit_cost_eur_m_kw: 0.513, loss_w_m: 12}
  simultaneity: 0.7
  plant:
    devices:
      large_heat_pump: {kind: heat_pump, grant: 0.4, fixed_cost_eur: 337000, unit_cost_eur: 1042, maintenance: 0.022,
                        maintenance_eur_a: 0, lifetime_years: 25, min_size: 100, max_size: 10000,
                        cop_temperatures_c: [-15, 2, 7, 20], cop: [1.9, 2.7, 3.0, 3.8]}
      wood_chip_boiler: {kind: boiler, fuel: wood_chips, grant: 0.4, fixed_cost_eur: 200000, unit_cost_eur: 659,
                         maintenance: 0.025, lifetime_years: 28, min_size: 100, max_size: 1000, efficiency: 0.9}
      peak_boiler: {kind: boiler, fixed_cost_eur: 12000, unit_cost_eur: 106, maintenance: 0.03, lifetime_years: 25,
                    min_size: 50, max_size: 30000, efficiency: 0.99}
      tank: {grant: 0.4, fixed_cost_eur: 40000, unit_cost_eur: 385, maintenance: 0.01, lifetime_years: 30,
             min_size: 5, max_size: 1000, spread_k: 30, loss_per_hour: 0.0005}

retrofits:
  usual:
    lifetime_years: 40
    grant: 0.15
    supply_temperature_c: 55
    types:
      - {from_dwellings: 1, cost_eur_m2: 620, energy_share_eur_m2: 195,
         space_heat_factor: {1948: 0.67, 1978: 0.65, 1994: 0.60, 2009: 0.90}}
      - {from_dwellings: 3, cost_eur_m2: 400, energy_share_eur_m2: 120,
         space_heat_factor: &usual {1948: 0.72, 1978: 0.70, 1994: 0.54, 2009: 0.76}}
      - {from_dwellings: 13, cost_eur_m2: 300, energy_share_eur_m2: 85, space_heat_factor: *usual}
  deep:
    lifetime_years: 40
    grant: 0.15
    supply_temperature_c: 45
    types:
      - {from_dwellings: 1, cost_eur_m2: 700, energy_share_eur_m2: 270,
         space_heat_factor: {1948: 0.48, 1978: 0.49, 1994: 0.49, 2009: 0.67}}
      - {from_dwellings: 3, cost_eur_m2: 450, energy_share_eur_m2: 170,
         space_heat_factor: &deep {1948: 0.57, 1978: 0.46, 1994: 0.53, 2009: 0.66}}
      - {from_dwellings: 13, cost_eur_m2: 345, energy_share_eur_m2: 125, space_heat_factor: *deep}

sources:
  retrofits:
    year: 2023
    text: >-
      The levels are TABULA's usual and deep ones. Each saves the lesser of what TABULA calculates and what
      KWW's sheets 55 and 56 expect of measured use by 2045, on their low and high path. The costs are
      second-hand: component prices of BMVBS (2012) times TABULA's areas, raised by an unverified factor of
      1.5. The grant is BEG's base rate, second-hand, without its ceiling. The supply temperatures are
      assumed, and a business counts as the dwellings that its floor would hold.
  tariff:
    year: 2026
    text: >-
      Examples, all second-hand. Power (31.2 ct with VAT) and feed-in, which is fixed for 20 years, are from
      price portals. A shared kWh pays grid fee and levies (§42c EnWG). Gas is IW's middle path for supply,
      tax and grid fee, read as today's money, and turned from the gross to the net calorific value. CHP
      units pay no energy tax. The meter and the CHP subsidy are assumed. The quota of green gas for new
      boilers is left out.
  emissions:
    year: 2026
    text: >-
      KWW sheet 1, with the supply chain. The CO2 price is IW's middle path. Gas pays it on what is burnt,
      wood pays none, and the power tariff holds its own.
  futures:
    year: 2026
    text: IW's low and high paths for gas and CO2, and its fifth less or more for power. The weights are assumed.
  grant:
    year: 2026
    text: >-
      An example, second-hand: the base rate of KfW 458, without bonuses, on up to 28,000 EUR with VAT for the
      first dwelling, 15,000 each up to the sixth, and 8,000 beyond.
  heat_pump:
    year: 2023
    text: >-
      KWW sheet 10, air to water, with radiators for 50 °C and its upkeep. The COP is that of Ruhnau et al.
      (2019), second-hand. The size is the output at 2 °C, and the curve that of a Vitocal 251-A08 between 45
      and 55 °C, from the Modelica Buildings library. Its smallest size, half the design heat load, is assumed.
    costs_eur: {5: 14775, 10: 25175, 20: 43674, 30: 52974, 40: 63155, 50: 87455, 60: 100755, 80: 125840,
                110: 160940}
  chp:
    year: 2023
    text: >-
      KWW sheet 15. Maintenance includes the part that goes by the kWh, for 5,000 hours a year. It is within
      11% of the sheet's from 21 kW on, and up to half above it for smaller units.
    costs_eur: {4.8: 40000, 10.8: 58000, 21.3: 75000, 40.6: 111000, 58.2: 135000, 88.2: 218000, 155.6: 360000}
  heater:
    year: 2026
    text: Assumed, for an immersion heater in the tank. It backs up another generator, and heats only a hut alone.
  pv:
    year: 2025
    text: >-
      PyPSA technology-data, second-hand: 1,309 EUR/kW on houses and 904 on businesses, taken here as 8 and
      100 kW. Shade, dirt, wiring and downtime lose PVWatts' usual 14%. The efficiency and the lifetime are
      assumed.
    costs_eur: {38.1: 10472, 476.2: 90400}
  battery:
    year: 2026
    text: Second-hand from price portals in mid-2026. The lifetime, the power and the largest sizes are assumed.
  substation:
    year: 2023
    text: >-
      KWW sheet 46, with the small works on the heating system. Its cost rises ever more slowly with its size, so
      a line fits it poorly. Its loss of 1 to 5% is left out. A building contracts its whole design heat load.
    costs_eur: {5: 4300, 10: 6900, 50: 17200, 200: 30800, 700: 54200}
  heat_network:
    year: 2023
    text: >-
      Pipes are from KWW sheet 42, ±40%, without pumps. The plant is from sheets 26 (with 15% for a warm network),
      21 and 33, and its tank lies between sheets 50 and 48. The grant is the BEW's, second-hand. It asks for 17
      buildings or 100 dwellings and for 75% renewable heat, which the plan does not check. Assumed are the
      losses, the pipes' upkeep, the simultaneity, all sizes, the COP curve (KWW's year has 2.8), the wood
      boiler's fixed cost and the price of wood chips. The plant pays a house's tariffs for gas and power.
