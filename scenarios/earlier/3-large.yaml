# Kept unchanged, for the results and checkpoints that were made from it. See loading/earlier.py.
# Schütz et al. 2018: three apartment buildings of 36 to 42 kW, with 14 apartments and 49 residents.
# The paper gives these totals; how they divide among the buildings is assumed.
format_version: 1
name: 3-large
weather: {try_region: 5}  # Essen, next to the paper's Bottrop
typical_days: 12
seed: 1
buildings:
  - {id: house-1, design_heat_load_kw: 36, roof_area_m2: 40, apartments: 4, residents: 14}
  - {id: house-2, design_heat_load_kw: 39, roof_area_m2: 40, apartments: 5, residents: 17}
  - {id: house-3, design_heat_load_kw: 42, roof_area_m2: 40, apartments: 5, residents: 18}
