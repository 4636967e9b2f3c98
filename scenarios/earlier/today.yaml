# Kept unchanged, for the results and checkpoints that were made from it. See loading/earlier.py.
# A made-up street with a building table and a transformer limit. Copy it, with its table, to plan your own.
format_version: 1
name: today
catalogue: de-2025
weather: {try_region: 4}  # Potsdam; or the name of a TRY, EPW, PVGIS or CSV file
typical_days: 12
seed: 1

tariff:
  # One price for each hour of the day, net of VAT: cheap at night and at noon, dear in the evening.
  import_eur_kwh: [0.22, 0.22, 0.22, 0.22, 0.22, 0.22, 0.28, 0.28, 0.28, 0.28, 0.28, 0.24,
                   0.24, 0.24, 0.24, 0.28, 0.28, 0.33, 0.33, 0.33, 0.33, 0.28, 0.28, 0.22]

emissions:
  co2_price_eur_t: 30  # on top of what the tariffs already include

transformer: {import_limit_kw: 40, export_limit_kw: 30}

buildings: ../today-buildings.csv
