# Kept unchanged, for the results and checkpoints that were made from it. See loading/earlier.py.
# Schütz et al. 2018: ten large buildings with 56 apartments and 161 residents.
# The paper gives these totals; how they divide, and design heat loads of 30 to 42 kW, are assumed.
format_version: 1
name: 10-large
weather: {try_region: 5}  # Essen, next to the paper's Bottrop
typical_days: 12
seed: 1
buildings:
  - {id: house-01, design_heat_load_kw: 30, roof_area_m2: 40, apartments: 4, residents: 12}
  - {id: house-02, design_heat_load_kw: 32, roof_area_m2: 40, apartments: 5, residents: 14}
  - {id: house-03, design_heat_load_kw: 33, roof_area_m2: 40, apartments: 5, residents: 15}
  - {id: house-04, design_heat_load_kw: 35, roof_area_m2: 40, apartments: 5, residents: 14}
  - {id: house-05, design_heat_load_kw: 36, roof_area_m2: 40, apartments: 6, residents: 17}
  - {id: house-06, design_heat_load_kw: 36, roof_area_m2: 40, apartments: 6, residents: 16}
  - {id: house-07, design_heat_load_kw: 38, roof_area_m2: 40, apartments: 6, residents: 18}
  - {id: house-08, design_heat_load_kw: 39, roof_area_m2: 40, apartments: 6, residents: 17}
  - {id: house-09, design_heat_load_kw: 41, roof_area_m2: 40, apartments: 6, residents: 18}
  - {id: house-10, design_heat_load_kw: 42, roof_area_m2: 40, apartments: 7, residents: 20}
