# Kept unchanged, for the results and checkpoints that were made from it. See loading/earlier.py.
# Schütz et al. 2018: ten single-family houses of 11 to 15 kW, with 25 residents and 35 MWh/a of electricity.
# The paper gives these totals; how they divide among the buildings is assumed.
format_version: 1
name: 10-small
weather: {try_region: 5}  # Essen, next to the paper's Bottrop
typical_days: 12
seed: 1
buildings:
  - {id: house-01, design_heat_load_kw: 11, roof_area_m2: 40, apartments: 1, residents: 1, annual_electricity_kwh: 2300}
  - {id: house-02, design_heat_load_kw: 11, roof_area_m2: 40, apartments: 1, residents: 2, annual_electricity_kwh: 3100}
  - {id: house-03, design_heat_load_kw: 12, roof_area_m2: 40, apartments: 1, residents: 2, annual_electricity_kwh: 3100}
  - {id: house-04, design_heat_load_kw: 12, roof_area_m2: 40, apartments: 1, residents: 3, annual_electricity_kwh: 3900}
  - {id: house-05, design_heat_load_kw: 13, roof_area_m2: 40, apartments: 1, residents: 2, annual_electricity_kwh: 3100}
  - {id: house-06, design_heat_load_kw: 13, roof_area_m2: 40, apartments: 1, residents: 3, annual_electricity_kwh: 3900}
  - {id: house-07, design_heat_load_kw: 14, roof_area_m2: 40, apartments: 1, residents: 2, annual_electricity_kwh: 3100}
  - {id: house-08, design_heat_load_kw: 14, roof_area_m2: 40, apartments: 1, residents: 4, annual_electricity_kwh: 4700}
  - {id: house-09, design_heat_load_kw: 15, roof_area_m2: 40, apartments: 1, residents: 3, annual_electricity_kwh: 3900}
  - {id: house-10, design_heat_load_kw: 15, roof_area_m2: 40, apartments: 1, residents: 3, annual_electricity_kwh: 3900}
