# Every other catalogue starts from this one. docs/catalogues.md explains the keys.
title: the devices and prices of Schütz et al. (2018)

economics:
  interest_rate: 0.05
  period_years: 10
  price_growth: {electricity: 0.057, gas: 0.041, general: 0.017}

tariff:
  import_eur_kwh: 0.2660
  export_eur_kwh: 0.1231
  gas_boiler_eur_kwh: 0.0693
  gas_chp_eur_kwh: 0.0608
  gas_meter_eur_a: 157
  chp_subsidy_eur_kwh: 0.0541

emissions: {grid_kg_kwh: 0.535, gas_kg_kwh: 0.200}

# The paper states residual values after 10 years at 5%. The lifetimes are those that give them.
devices:
  boiler: {fixed_cost_eur: 1010.30, unit_cost_eur: 47.60, maintenance: 0.025, min_size: 11, max_size: 66.3,
           residual_value: 0.3070, lifetime_years: 20, min_load: 0.2449, efficiency: 0.95}
  chp: {fixed_cost_eur: 11208.21, unit_cost_eur: 646.37, maintenance: 0.08, min_size: 0.7, max_size: 36.1,
        residual_value: 0.2046, lifetime_years: 15, min_load: 0.7492, efficiency: 0.90, heat_to_power: 2.5}
  heater: {fixed_cost_eur: 161.50, unit_cost_eur: 4.56, maintenance: 0.03, min_size: 2, max_size: 12,
           residual_value: 0.3070, lifetime_years: 20, min_load: 1, efficiency: 1}
  heat_pump: {fixed_cost_eur: 2935.60, unit_cost_eur: 599.44, maintenance: 0.025, min_size: 3.1, max_size: 17.4,
              residual_value: 0.2729, lifetime_years: 18, min_load: 1,
              cop_temperatures_c: [-20, -15, -7, -3, 0, 2, 7, 10, 20],
              cop: [1.88, 2.11, 2.35, 2.65, 2.85, 3.04, 3.86, 4.18, 5.48]}
  pv: {fixed_cost_eur: 0, unit_cost_eur: 158.19, maintenance: 0.01, min_size: 1.32,
       residual_value: 0.3070, lifetime_years: 20,
       efficiency: 0.165, inverter_efficiency: 0.97, power_per_kelvin: -0.0042, noct_c: 46}
  solar_thermal: {fixed_cost_eur: 0, unit_cost_eur: 221.47, maintenance: 0.015, min_size: 0.89,
                  residual_value: 0.3070, lifetime_years: 20,
                  efficiency: 0.78, loss_w_m2k: 3.4, loss_w_m2k2: 0.015, fluid_temperature_c: 35}
  tank: {fixed_cost_eur: 602.11, unit_cost_eur: 630.70, maintenance: 0.02, min_size: 0.12, max_size: 2,
         residual_value: 0.3070, lifetime_years: 20, loss_per_hour: 0.0052, spread_k: 40}
  battery: {fixed_cost_eur: 4804.54, unit_cost_eur: 893.58, maintenance: 0.01, min_size: 2.3, max_size: 11.6,
            residual_value: 0.2046, lifetime_years: 15, loss_per_hour: 0,
            charge_efficiency: 0.9776, discharge_efficiency: 0.9776,
            charge_kw: 2.190, charge_kw_per_kwh: 0.443, discharge_kw: 2.433, discharge_kw_per_kwh: 0.148}

sources:
  all:
    year: 2018
    text: >-
      Schütz, Hu, Fuchs and Müller, Energy (2018), Appendix A.5. Efficiencies, the COP curve and the
      collector's constants are assumed.
