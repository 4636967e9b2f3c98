# Schütz et al. 2018: three single-family houses of 5 kW, with 8 residents.
# In the authors' data they have 15 kW of design heat load, 27.3 MWh/a of heat and 14.4 MWh/a of electricity.
# How apartments, residents and annual demand divide among the buildings is assumed.
format_version: 1
name: 3-small
catalogue: paper-authors
weather: {try_region: 5}  # Essen, next to the paper's Bottrop
typical_days: 12
seed: 1
buildings:
  - {id: house-1, design_heat_load_kw: 5, roof_area_m2: 40, apartments: 1, residents: 2, annual_heat_kwh: 8300, annual_electricity_kwh: 4100}
  - {id: house-2, design_heat_load_kw: 5, roof_area_m2: 40, apartments: 1, residents: 3, annual_heat_kwh: 9300, annual_electricity_kwh: 5000}
  - {id: house-3, design_heat_load_kw: 5, roof_area_m2: 40, apartments: 1, residents: 3, annual_heat_kwh: 9700, annual_electricity_kwh: 5300}
