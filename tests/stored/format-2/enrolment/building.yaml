format_version: 2
signing_key: cM7L7x5JSGMOe+/VTn6R/jFI1UOWJEYNP1OI/QC3Jgc=
certificate: '-----BEGIN CERTIFICATE-----

  MIIBsDCCAVegAwIBAgIUDLiPJ8A5riHgEJiM/ALdMZ/wr6AwCgYIKoZIzj0EAwIw

  HzEdMBsGA1UEAwwUa2llemdyaWQtY29vcmRpbmF0b3IwHhcNMjYxMjE5MDM0MjUw

  WhcNMzYxMjE4MDM0MjUwWjAfMR0wGwYDVQQDDBRraWV6Z3JpZC1jb29yZGluYXRv

  cjBZMBMGByqGSM49AgEGCCqGSM49AwEHA0IABGh4HsESeWEMb41d5p1MmHqFFWxQ

  I5S0H7Ov+eemzrdqDNeOXmQTCIM3Y9I3Jk8fG0BiL2wrC+WFi7egHarDMvijcTBv

  MB8GA1UdEQQYMBaCFGtpZXpncmlkLWNvb3JkaW5hdG9yMAwGA1UdEwEB/wQCMAAw

  HwYDVR0jBBgwFoAUi+os2bFJwUy4VpKX91xZJiFt7ccwHQYDVR0OBBYEFIvqLNmx

  ScFMuFaSl/dcWSYhbe3HMAoGCCqGSM49BAMCA0cAMEQCIA81cbRyvckFo7KAbbr5

  yjSlMXJvdWCl+Z5p/VwyTDI0AiB4FwzNa5szP0uWWxnPdrUEUImIq11E+kMeWseZ

  nW+ggA==

  -----END CERTIFICATE-----

  '
terms:
  announcement: 52df292ab9862306cae4bce561738b9b33c11f914f01cc5069671b05e57d80d5
  name: test street
  privacy: secure
  group_size: 3
  rules:
    day_weights: [365.0]
    import_eur_kwh: [0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266,
      0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266, 0.266]
    export_eur_kwh: [0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231,
      0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231, 0.1231]
    electricity_factor: 1.2709907
    grid_kg_kwh: 0.535
    gas_kg_kwh: 0.2
    import_limit_kw: null
    export_limit_kw: null
    sharing_fee_eur_kwh: []
    peak_eur_kw_a: 50.0
    cap_kg_a: null
building:
  id: '007'
  design_heat_load_kw: 9.0
  roof_area_m2: 40.0
  electricity_kw: [0.135, 0.135, 0.135, 0.135, 0.135, 0.135, 0.434, 0.301, 0.627, 0.509, 0.135, 0.549, 0.136, 0.434,
    0.152, 0.554, 0.3, 0.636, 0.685, 0.585, 0.594, 0.838, 0.371, 0.348]
  heat_kw: [3.165, 4.958, 4.915, 3.67, 3.58, 3.555, 3.166, 2.964, 3.077, 2.582, 2.286, 2.11, 2.817, 2.935, 1.655,
    1.717, 1.651, 1.86, 1.885, 2.08, 3.225, 2.515, 2.906, 2.964]
  temperature_c: [1.997, 1.362, 0.962, 0.826, 0.962, 1.362, 1.997, 2.826, 3.79, 4.826, 5.861, 6.826, 7.654, 8.29,
    8.689, 8.826, 8.689, 8.29, 7.654, 6.826, 5.861, 4.826, 3.79, 2.826]
  irradiance_w_m2: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 61.655, 142.217, 212.139, 266.191, 300.33, 312.0, 300.33,
    266.191, 212.139, 142.217, 61.655, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  devices:
    boiler: {kind: boiler, fixed_cost_eur: 1010.3, unit_cost_eur: 47.6, residual_value: 0.307, maintenance: 0.025,
      min_size: 11.0, max_size: 66.3, grant: 0.0, replacements: 0.0, min_load: 0.2449, fuel: gas, efficiency: 0.95}
    chp: {kind: chp, fixed_cost_eur: 11208.21, unit_cost_eur: 646.37, residual_value: 0.2046, maintenance: 0.08,
      min_size: 0.7, max_size: 36.1, grant: 0.0, replacements: 0.0, min_load: 0.7492, fuel: gas, efficiency: 0.9,
      heat_to_power: 2.5}
    heater: {kind: heater, fixed_cost_eur: 161.5, unit_cost_eur: 4.56, residual_value: 0.307, maintenance: 0.03,
      min_size: 2.0, max_size: 12.0, grant: 0.0, replacements: 0.0, min_load: 1.0, efficiency: 1.0}
    heat_pump:
      kind: heat_pump
      fixed_cost_eur: 2935.6
      unit_cost_eur: 599.44
      residual_value: 0.2729
      maintenance: 0.025
      min_size: 3.1
      max_size: 17.4
      grant: 0.0
      replacements: 0.0
      min_load: 1.0
      cop_temperatures_c: [-20.0, -15.0, -7.0, -3.0, 0.0, 2.0, 7.0, 10.0, 20.0]
      cop: [1.88, 2.11, 2.35, 2.65, 2.85, 3.04, 3.86, 4.18, 5.48]
    pv: {fixed_cost_eur: 0.0, unit_cost_eur: 158.19, residual_value: 0.307, maintenance: 0.01, min_size: 1.32, max_size: 1000000000.0,
      grant: 0.0, replacements: 0.0, efficiency: 0.165, inverter_efficiency: 0.97, power_per_kelvin: -0.0042, noct_c: 46.0}
    solar_thermal: {fixed_cost_eur: 0.0, unit_cost_eur: 221.47, residual_value: 0.307, maintenance: 0.015, min_size: 0.89,
      max_size: 1000000000.0, grant: 0.0, replacements: 0.0, efficiency: 0.78, loss_w_m2k: 3.4, loss_w_m2k2: 0.015,
      fluid_temperature_c: 35.0}
    tank: {fixed_cost_eur: 602.11, unit_cost_eur: 630.7, residual_value: 0.307, maintenance: 0.02, min_size: 0.12,
      max_size: 2.0, grant: 0.0, replacements: 0.0, loss_per_hour: 0.0052, spread_k: 40.0}
    battery: {fixed_cost_eur: 4804.54, unit_cost_eur: 893.58, residual_value: 0.2046, maintenance: 0.01, min_size: 2.3,
      max_size: 11.6, grant: 0.0, replacements: 0.0, loss_per_hour: 0.0, charge_efficiency: 0.9776, discharge_efficiency: 0.9776,
      charge_kw: 2.19, charge_kw_per_kwh: 0.443, discharge_kw: 2.433, discharge_kw_per_kwh: 0.148}
    further:
      wood: {kind: boiler, fixed_cost_eur: 1010.3, unit_cost_eur: 47.6, residual_value: 0.307, maintenance: 0.025,
        min_size: 11.0, max_size: 66.3, grant: 0.0, replacements: 0.0, min_load: 0.2449, fuel: pellets, efficiency: 0.95}
  economics: {capital_recovery_factor: 0.1295, price_factor_electricity: 9.8146, price_factor_gas: 9.1647, price_factor_general: 8.2838}
  gas: {gas_boiler_eur_kwh: 0.0693, gas_chp_eur_kwh: 0.0608, gas_meter_eur_a: 157.0, chp_subsidy_eur_kwh: 0.0541}
  existing: {}
  forbidden: []
  fuels:
    pellets: {price_eur_kwh: 0.075, co2_kg_kwh: 0.02, standing_eur_a: 0.0}
  vehicles:
    daily_kwh: 7.0
    charger_kw: [11.0, 11.0, 11.0, 11.0, 11.0, 11.0, 11.0, 11.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
      11.0, 11.0, 11.0, 11.0, 11.0, 11.0]
