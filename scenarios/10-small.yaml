# Schütz et al. 2018: ten single-family houses of 11 to 15 kW, with 25 residents.
# In the authors' data they have 124 kW of design heat load, 173.5 MWh/a of heat and 36.6 MWh/a of electricity.
# How apartments, residents and annual demand divide among the buildings is assumed.
format_version: 1
name: 10-small
catalogue: paper-authors
weather: {try_region: 5}  # Essen, next to the paper's Bottrop
typical_days: 12
seed: 1
buildings:
  - {id: house-01, design_heat_load_kw: 11, roof_area_m2: 40, apartments: 1, residents: 1, annual_heat_kwh: 15000, annual_electricity_kwh: 2400}
  - {id: house-02, design_heat_load_kw: 11, roof_area_m2: 40, apartments: 1, residents: 2, annual_heat_kwh: 14500, annual_electricity_kwh: 3200}
  - {id: house-03, design_heat_load_kw: 11, roof_area_m2: 40, apartments: 1, residents: 2, annual_heat_kwh: 15200, annual_electricity_kwh: 3200}
  - {id: house-04, design_heat_load_kw: 11, roof_area_m2: 40, apartments: 1, residents: 3, annual_heat_kwh: 15100, annual_electricity_kwh: 4100}
  - {id: house-05, design_heat_load_kw: 12, roof_area_m2: 40, apartments: 1, residents: 2, annual_heat_kwh: 17100, annual_electricity_kwh: 3200}
  - {id: house-06, design_heat_load_kw: 12, roof_area_m2: 40, apartments: 1, residents: 3, annual_heat_kwh: 16400, annual_electricity_kwh: 4100}
  - {id: house-07, design_heat_load_kw: 13, roof_area_m2: 40, apartments: 1, residents: 2, annual_heat_kwh: 19000, annual_electricity_kwh: 3300}
  - {id: house-08, design_heat_load_kw: 13, roof_area_m2: 40, apartments: 1, residents: 4, annual_heat_kwh: 18900, annual_electricity_kwh: 4900}
  - {id: house-09, design_heat_load_kw: 15, roof_area_m2: 40, apartments: 1, residents: 3, annual_heat_kwh: 20000, annual_electricity_kwh: 4100}
  - {id: house-10, design_heat_load_kw: 15, roof_area_m2: 40, apartments: 1, residents: 3, annual_heat_kwh: 22300, annual_electricity_kwh: 4100}
