# Copy single keys into a scenario or into a catalogue of your own to change them. docs/catalogues.md explains them.
# What is not stated here comes from paper.yaml.
#
# KWW: Langreder et al. (2024), Technikkatalog Wärmeplanung 1.1, for the BMWK, CC BY 4.0.
# Its costs are the complete ones, with the work on chimney and heating system, less the buffer tank, which is
# a device of its own here. Each cost line is the least-squares fit of the relative errors at `costs_eur`.
# All sizes and minimum loads are assumed.
title: Germany in the mid-2020s, net of VAT
extreme_days: true

economics: {interest_rate: 0.035, period_years: 20, price_growth: 0.02}

tariff:
  import_eur_kwh: 0.262
  export_eur_kwh: 0.077
  gas_boiler_eur_kwh: 0.11
  gas_chp_eur_kwh: 0.105
  gas_meter_eur_a: 150
  chp_subsidy_eur_kwh: 0.04
  sharing_fee_eur_kwh: 0

emissions: {grid_kg_kwh: 0.26, gas_kg_kwh: 0.24}

fuels:
  pellets: {price_eur_kwh: 0.07, co2_kg_kwh: 0.02}

devices:
  boiler: {fixed_cost_eur: 7530, unit_cost_eur: 163, maintenance: 0.02, lifetime_years: 20,
           min_size: 10, max_size: 1000, min_load: 0.2, efficiency: 0.97}
  pellet_boiler: {kind: boiler, fuel: pellets, grant: 0.3,
                  fixed_cost_eur: 18160, unit_cost_eur: 502, maintenance: 0.04, lifetime_years: 20,
                  min_size: 10, max_size: 500, min_load: 0.3, efficiency: 0.85}
  heat_pump: {grant: 0.3, fixed_cost_eur: 8380, unit_cost_eur: 1492, maintenance: 0.012, lifetime_years: 18,
              min_size: 3, max_size: 500, min_load: 0.3, cop_by_lift: [6.08, -0.09, 0.0005], cop_factor: 0.85}
  ground_heat_pump: {kind: heat_pump, grant: 0.3,
                     fixed_cost_eur: 18060, unit_cost_eur: 2353, maintenance: 0.007, lifetime_years: 26,
                     min_size: 3, max_size: 500, min_load: 0.3,
                     cop_by_lift: [10.29, -0.21, 0.0012], cop_factor: 0.85, source_temperature_c: 3}
  chp: {fixed_cost_eur: 31780, unit_cost_eur: 2004, maintenance: 0.055, lifetime_years: 15,
        min_size: 4.8, max_size: 160, min_load: 0.5, efficiency: 0.96, heat_to_power: 2.1}
  heater: {fixed_cost_eur: 220, unit_cost_eur: 9, maintenance: 0.01, lifetime_years: 20,
           min_size: 2, max_size: 500, min_load: 0}
  pv: {fixed_cost_eur: 3520, unit_cost_eur: 182, maintenance: 0.012, lifetime_years: 25,
       min_size: 8, efficiency: 0.21}
  solar_thermal: {grant: 0.3, fixed_cost_eur: 1950, unit_cost_eur: 446, maintenance: 0.01, lifetime_years: 20,
                  min_size: 4, efficiency: 0.75, fluid_temperature_c: 55}
  tank: {fixed_cost_eur: 300, unit_cost_eur: 1469, maintenance: 0.013, lifetime_years: 20,
         min_size: 0.15, max_size: 20, spread_k: 20}
  battery: {fixed_cost_eur: 1500, unit_cost_eur: 225, maintenance: 0.01, lifetime_years: 15,
            min_size: 4, max_size: 200,
            charge_kw: 0, charge_kw_per_kwh: 0.5, discharge_kw: 0, discharge_kw_per_kwh: 0.5}

sources:
  economics: {year: 2025, text: An example.}
  tariff:
    year: 2026
    text: >-
      Examples. Power (31.2 ct with VAT) and feed-in are second-hand from price portals in mid-2026. Gas, for
      its lower heating value, the meter and the CHP subsidy are assumed. Sharing is free, as behind one meter.
  emissions: {year: 2025, text: "KWW sheet 1, with the supply chain."}
  fuels: {year: 2025, text: The price of pellets is assumed. Their CO2 is from KWW sheet 1.}
  grant:
    year: 2026
    text: >-
      An example, second-hand: the base rate of KfW 458 for a renewable heating. Its bonuses and its ceiling,
      28,000 EUR of cost for the first dwelling, are left out.
  boiler:
    year: 2023
    text: KWW sheet 4, a condensing gas boiler.
    costs_eur: {10: 9675, 20: 10674, 30: 11874, 60: 16455, 110: 27240}
  pellet_boiler:
    year: 2023
    text: KWW sheet 2, with the pellet store.
    costs_eur: {10: 21375, 20: 30174, 30: 35974, 60: 49955, 110: 68840}
  heat_pump:
    year: 2023
    text: KWW sheet 10, air to water. The COP is that of Ruhnau et al. (2019), second-hand.
    costs_eur: {5: 14775, 10: 25175, 20: 43674, 30: 52974, 40: 63155, 50: 87455, 60: 100755, 80: 125840,
                110: 160940}
  ground_heat_pump:
    year: 2023
    text: >-
      KWW sheet 12, with the boreholes. 26 years leave as much after 20 as the boreholes' 50 and the machine's
      20. The COP is that of Ruhnau et al. (2019), second-hand; the brine's temperature is assumed.
    costs_eur: {5: 27675, 10: 42875, 20: 71374, 30: 96474, 40: 120855, 50: 140555, 60: 158455, 80: 195640,
                110: 246640}
  chp:
    year: 2023
    text: KWW sheet 15. Maintenance includes the part that goes by the kWh, for 5,000 hours a year.
    costs_eur: {4.8: 40000, 10.8: 58000, 21.3: 75000, 40.6: 111000, 58.2: 135000, 88.2: 218000, 155.6: 360000}
  heater: {year: 2025, text: "Assumed, for an immersion heater in the tank."}
  pv:
    year: 2025
    text: >-
      PyPSA technology-data, second-hand: 1,309 EUR/kW on houses and 904 on businesses, taken here as 8 and
      100 kW. The efficiency and the lifetime are assumed.
    costs_eur: {38.1: 10472, 476.2: 90400}
  solar_thermal:
    year: 2023
    text: KWW sheet 8, a flat collector. The fluid's temperature gives about its 490 kWh/m² a year.
    costs_eur: {7.1: 4875, 17.8: 10575, 35.5: 19474, 258.7: 108240}
  tank:
    year: 2023
    text: KWW sheet 49. The spread is assumed.
    costs_eur: {0.15: 500, 0.3: 800, 0.5: 1025, 1: 1726}
  battery: {year: 2026, text: "Second-hand from price portals in mid-2026. The lifetime and the power are assumed."}
