# What is not stated here comes from paper.yaml. docs/validation.md sets the results beside the paper's.
#
# The code: ThomasSchuetz/workspace on GitHub, column_generation_tsz/, commit b32e90d. It is a co-author's, from 2016.
# No value is fitted to a cost.
title: the values in the code behind Schütz et al. (2018), with VAT
days_by_load: true

daily_shapes:  # percent of the year's demand in each hour of the day, from midnight
  heat: [0.3, 0.3, 0.4, 0.5, 0.6, 1.2, 6.6, 7.2, 8.1, 7.3, 7.0, 6.6,
         6.3, 5.9, 5.6, 5.5, 5.2, 4.9, 4.3, 5.0, 5.2, 5.0, 0.7, 0.4]
  electricity: [1.1, 0.8, 0.7, 0.7, 0.7, 0.9, 1.5, 3.0, 3.5, 3.6, 3.5, 3.2,
                3.6, 3.6, 3.4, 3.8, 5.2, 6.2, 7.8, 9.3, 9.8, 10.1, 8.7, 5.3]

tariff: {export_eur_kwh: 0.10752, chp_subsidy_eur_kwh: 0.05599}

devices:
  boiler: {fixed_cost_eur: 1202.26, unit_cost_eur: 56.64, efficiency: 0.9301}
  chp: {fixed_cost_eur: 13337.77, unit_cost_eur: 769.18, efficiency: 0.9209, heat_to_power: 2.7515}
  heater: {fixed_cost_eur: 192.19, unit_cost_eur: 5.43}
  heat_pump: {fixed_cost_eur: 3493.36, unit_cost_eur: 713.33,
              cop_temperatures_c: [-12, -7, -2, 2, 6, 10, 14, 18, 22, 26],
              cop: [2.578, 2.884, 3.274, 3.671, 4.177, 4.846, 5.769, 7.126, 9.319, 13.46]}
  pv: {fixed_cost_eur: 910.96, unit_cost_eur: 206.24,
       efficiency: 0.168, inverter_efficiency: 0.9729, power_per_kelvin: -0.00382, noct_c: 48}
  solar_thermal: {unit_cost_eur: 263.55, efficiency: 0.8095, loss_w_m2k: 3.652, loss_w_m2k2: 0.0144}
  tank: {fixed_cost_eur: 716.51, unit_cost_eur: 750.53}
  battery: {fixed_cost_eur: 5717.40, unit_cost_eur: 1063.36}

sources:
  all:
    year: 2018
    text: >-
      Schütz, Hu, Fuchs and Müller, Energy (2018), Appendix A.5, and the code in ThomasSchuetz/workspace,
      column_generation_tsz, commit b32e90d.
  investments:
    year: 2016
    text: The paper's costs times 1.19. The code adds VAT to investment and maintenance.
  tariff:
    year: 2016
    text: >-
      The code lets the export price and the CHP subsidy grow by 2.52% a year, a price factor of 8.5728. So the
      paper's 0.1231 EUR/kWh counts as 0.1231 × 8.5728 / 9.8146, and its 0.0541 as 0.0541 × 8.5728 / 8.2838.
  boiler: {year: 2016, text: The efficiency is the code's.}
  chp: {year: 2016, text: The efficiency and the ratio of heat to power are the code's.}
  heat_pump: {year: 2016, text: "The code's COP is 3.671 × 33 / (35 − T) at an air temperature of T °C."}
  pv:
    year: 2016
    text: >-
      The code adds an inverter of 676.32 EUR and 106.03 EUR a kW, at 0.126 kW/m². It lasts 15 years and the
      modules 20, so it counts 1.132 times. The efficiencies and thermal constants are the code's.
  solar_thermal: {year: 2016, text: The efficiency and the losses are the code's.}
  daily_shapes: {year: 2016, text: The sums over the code's 136 buildings. Their heating is turned down at night.}
  days_by_load: {year: 2018, text: "The paper clusters all inputs by k-medoids, the loads among them."}
