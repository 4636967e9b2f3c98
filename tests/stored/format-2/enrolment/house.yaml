design_heat_load_kw: 9.0
id: '007'
profile: p0.csv
roof_area_m2: 40
vehicles:
  count: 1
