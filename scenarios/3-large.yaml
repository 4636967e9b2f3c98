# Schütz et al. 2018: three apartment buildings of 36 to 42 kW, with 14 apartments and 49 residents.
# In the authors' data they have 115 kW of design heat load, 195.8 MWh/a of heat and 47.5 MWh/a of electricity.
# How apartments, residents and annual demand divide among the buildings is assumed.
format_version: 1
name: 3-large
catalogue: paper-authors
weather: {try_region: 5}  # Essen, next to the paper's Bottrop
typical_days: 12
seed: 1
buildings:
  - {id: house-1, design_heat_load_kw: 36, roof_area_m2: 40, apartments: 4, residents: 14, annual_heat_kwh: 58100, annual_electricity_kwh: 15700}
  - {id: house-2, design_heat_load_kw: 37, roof_area_m2: 40, apartments: 5, residents: 17, annual_heat_kwh: 64800, annual_electricity_kwh: 15300}
  - {id: house-3, design_heat_load_kw: 42, roof_area_m2: 40, apartments: 5, residents: 18, annual_heat_kwh: 72900, annual_electricity_kwh: 16500}
