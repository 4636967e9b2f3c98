# Schütz et al. 2018: ten large buildings with 56 apartments and 161 residents.
# In the authors' data they have 330 kW of design heat load, 576.2 MWh/a of heat and 161.6 MWh/a of electricity.
# How apartments, residents and annual demand divide among the buildings is assumed.
format_version: 1
name: 10-large
catalogue: paper-authors
weather: {try_region: 5}  # Essen, next to the paper's Bottrop
typical_days: 12
seed: 1
buildings:
  - {id: house-01, design_heat_load_kw: 26, roof_area_m2: 40, apartments: 4, residents: 12, annual_heat_kwh: 44500, annual_electricity_kwh: 11000}
  - {id: house-02, design_heat_load_kw: 27, roof_area_m2: 40, apartments: 5, residents: 14, annual_heat_kwh: 46200, annual_electricity_kwh: 14500}
  - {id: house-03, design_heat_load_kw: 30, roof_area_m2: 40, apartments: 5, residents: 15, annual_heat_kwh: 52500, annual_electricity_kwh: 14600}
  - {id: house-04, design_heat_load_kw: 31, roof_area_m2: 40, apartments: 5, residents: 14, annual_heat_kwh: 51900, annual_electricity_kwh: 13100}
  - {id: house-05, design_heat_load_kw: 31, roof_area_m2: 40, apartments: 6, residents: 17, annual_heat_kwh: 55900, annual_electricity_kwh: 17200}
  - {id: house-06, design_heat_load_kw: 35, roof_area_m2: 40, apartments: 6, residents: 16, annual_heat_kwh: 58100, annual_electricity_kwh: 18000}
  - {id: house-07, design_heat_load_kw: 35, roof_area_m2: 40, apartments: 6, residents: 18, annual_heat_kwh: 65000, annual_electricity_kwh: 18400}
  - {id: house-08, design_heat_load_kw: 36, roof_area_m2: 40, apartments: 6, residents: 17, annual_heat_kwh: 61900, annual_electricity_kwh: 17300}
  - {id: house-09, design_heat_load_kw: 37, roof_area_m2: 40, apartments: 6, residents: 18, annual_heat_kwh: 61500, annual_electricity_kwh: 18200}
  - {id: house-10, design_heat_load_kw: 42, roof_area_m2: 40, apartments: 7, residents: 20, annual_heat_kwh: 78700, annual_electricity_kwh: 19300}
