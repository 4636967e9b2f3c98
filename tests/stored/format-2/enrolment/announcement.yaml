format_version: 2
privacy: secure
group_size: 3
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
public:
  name: test street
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
  keys:
    economics: {capital_recovery_factor: null, price_factor_electricity: null, price_factor_gas: null, price_factor_general: null,
      interest_rate: null, period_years: null, price_growth: null}
    tariff: {import_eur_kwh: 0.266, export_eur_kwh: 0.1231, gas_boiler_eur_kwh: 0.0693, gas_chp_eur_kwh: 0.0608,
      gas_meter_eur_a: 157.0, chp_subsidy_eur_kwh: 0.0541, sharing_fee_eur_kwh: 0.0, peak_eur_kw_a: 50.0}
    emissions: {grid_kg_kwh: 0.535, gas_kg_kwh: 0.2, co2_price_eur_t: 0.0, cap_kg_a: null}
    fuels:
      pellets: {price_eur_kwh: 0.075, co2_kg_kwh: 0.02, standing_eur_a: 0.0}
    transformer: {import_limit_kw: null, export_limit_kw: null}
    day_weights: [365.0]
    seed: 1
    devices:
      wood: {fuel: pellets, kind: boiler}
    extreme_days: false
  catalogue:
  - - paper
    - title: "the devices and prices of Sch\xFCtz et al. (2018)"
      economics:
        interest_rate: '0.05'
        period_years: '10'
        price_growth: {electricity: '0.057', gas: '0.041', general: '0.017'}
      tariff: {import_eur_kwh: '0.2660', export_eur_kwh: '0.1231', gas_boiler_eur_kwh: '0.0693', gas_chp_eur_kwh: '0.0608',
        gas_meter_eur_a: '157', chp_subsidy_eur_kwh: '0.0541'}
      emissions: {grid_kg_kwh: '0.535', gas_kg_kwh: '0.200'}
      devices:
        boiler: {fixed_cost_eur: '1010.30', unit_cost_eur: '47.60', maintenance: '0.025', min_size: '11', max_size: '66.3',
          residual_value: '0.3070', lifetime_years: '20', min_load: '0.2449', efficiency: '0.95'}
        chp: {fixed_cost_eur: '11208.21', unit_cost_eur: '646.37', maintenance: '0.08', min_size: '0.7', max_size: '36.1',
          residual_value: '0.2046', lifetime_years: '15', min_load: '0.7492', efficiency: '0.90', heat_to_power: '2.5'}
        heater: {fixed_cost_eur: '161.50', unit_cost_eur: '4.56', maintenance: '0.03', min_size: '2', max_size: '12',
          residual_value: '0.3070', lifetime_years: '20', min_load: '1', efficiency: '1'}
        heat_pump:
          fixed_cost_eur: '2935.60'
          unit_cost_eur: '599.44'
          maintenance: '0.025'
          min_size: '3.1'
          max_size: '17.4'
          residual_value: '0.2729'
          lifetime_years: '18'
          min_load: '1'
          cop_temperatures_c: ['-20', '-15', '-7', '-3', '0', '2', '7', '10', '20']
          cop: ['1.88', '2.11', '2.35', '2.65', '2.85', '3.04', '3.86', '4.18', '5.48']
        pv: {fixed_cost_eur: '0', unit_cost_eur: '158.19', maintenance: '0.01', min_size: '1.32', residual_value: '0.3070',
          lifetime_years: '20', efficiency: '0.165', inverter_efficiency: '0.97', power_per_kelvin: '-0.0042', noct_c: '46'}
        solar_thermal: {fixed_cost_eur: '0', unit_cost_eur: '221.47', maintenance: '0.015', min_size: '0.89', residual_value: '0.3070',
          lifetime_years: '20', efficiency: '0.78', loss_w_m2k: '3.4', loss_w_m2k2: '0.015', fluid_temperature_c: '35'}
        tank: {fixed_cost_eur: '602.11', unit_cost_eur: '630.70', maintenance: '0.02', min_size: '0.12', max_size: '2',
          residual_value: '0.3070', lifetime_years: '20', loss_per_hour: '0.0052', spread_k: '40'}
        battery: {fixed_cost_eur: '4804.54', unit_cost_eur: '893.58', maintenance: '0.01', min_size: '2.3', max_size: '11.6',
          residual_value: '0.2046', lifetime_years: '15', loss_per_hour: '0', charge_efficiency: '0.9776', discharge_efficiency: '0.9776',
          charge_kw: '2.190', charge_kw_per_kwh: '0.443', discharge_kw: '2.433', discharge_kw_per_kwh: '0.148'}
      sources:
        all: {year: '2018', text: "Sch\xFCtz, Hu, Fuchs and M\xFCller, Energy (2018), Appendix A.5. Efficiencies,
            the COP curve and the collector's constants are assumed."}
  time_zone: Europe/Berlin
  weekdays_from: [2018, 1, 1]
  stand_ins: []
  extremes: []
  temperature_c: [1.997, 1.362, 0.962, 0.826, 0.962, 1.362, 1.997, 2.826, 3.79, 4.826, 5.861, 6.826, 7.654, 8.29,
    8.689, 8.826, 8.689, 8.29, 7.654, 6.826, 5.861, 4.826, 3.79, 2.826]
  irradiance_w_m2: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 61.655, 142.217, 212.139, 266.191, 300.33, 312.0, 300.33,
    266.191, 212.139, 142.217, 61.655, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  sky: null
