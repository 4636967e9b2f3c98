# A made-up street at rounded German prices of the mid-2020s. Copy it, with its table, to plan your own.
format_version: 1
name: today
weather: {try_region: 4}  # Potsdam; or the name of a TRY, EPW, PVGIS or CSV file
typical_days: 12
seed: 1

tariff:
  # One price for each hour of the day: cheap at night and at noon, dear in the evening.
  import_eur_kwh: [0.27, 0.27, 0.27, 0.27, 0.27, 0.27, 0.33, 0.33, 0.33, 0.33, 0.33, 0.29,
                   0.29, 0.29, 0.29, 0.33, 0.33, 0.39, 0.39, 0.39, 0.39, 0.33, 0.33, 0.27]
  export_eur_kwh: 0.078
  gas_boiler_eur_kwh: 0.11
  gas_chp_eur_kwh: 0.105
  gas_meter_eur_a: 180
  chp_subsidy_eur_kwh: 0.08

emissions:
  grid_kg_kwh: 0.36
  co2_price_eur_t: 30  # on top of what the tariffs already include

economics: {interest_rate: 0.035, period_years: 10, price_growth: 0.02}

transformer: {import_limit_kw: 40, export_limit_kw: 30}

devices:
  boiler: {fixed_cost_eur: 6000, unit_cost_eur: 120}
  chp: {fixed_cost_eur: 20000, unit_cost_eur: 1000}
  heat_pump: {fixed_cost_eur: 7000, unit_cost_eur: 800}
  pv: {fixed_cost_eur: 1500, unit_cost_eur: 240, efficiency: 0.21}
  solar_thermal: {fixed_cost_eur: 2000, unit_cost_eur: 500}
  battery: {fixed_cost_eur: 1000, unit_cost_eur: 450}

buildings: today-buildings.csv
