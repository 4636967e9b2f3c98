buildings:
- design_heat_load_kw: 9.0
  forbidden:
  - heat_pump
  - heater
  - battery
  id: '007'
  profile: p0.csv
  roof_area_m2: 40
- design_heat_load_kw: 30.0
  forbidden:
  - heat_pump
  - heater
  - battery
  id: no/2
  profile: p1.csv
  roof_area_m2: 40
day_weights:
- 365.0
format_version: 1
name: test street
weather: weather.csv
