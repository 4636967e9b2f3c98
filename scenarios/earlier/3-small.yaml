# Kept unchanged, for the results and checkpoints that were made from it. See loading/earlier.py.
# Schütz et al. 2018: three single-family houses of 5 kW, with 8 residents and 14.1 MWh/a of electricity.
# The paper gives these totals; how they divide among the buildings is assumed.
format_version: 1
name: 3-small
weather: {try_region: 5}  # Essen, next to the paper's Bottrop
typical_days: 12
seed: 1
buildings:
  - {id: house-1, design_heat_load_kw: 5, roof_area_m2: 40, apartments: 1, residents: 2, annual_electricity_kwh: 4000}
  - {id: house-2, design_heat_load_kw: 5, roof_area_m2: 40, apartments: 1, residents: 3, annual_electricity_kwh: 4900}
  - {id: house-3, design_heat_load_kw: 5, roof_area_m2: 40, apartments: 1, residents: 3, annual_electricity_kwh: 5200}
