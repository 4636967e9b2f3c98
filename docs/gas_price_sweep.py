"""At which gas price do the houses turn to heat pumps?

python docs/gas_price_sweep.py [SCENARIO]
"""

import sys

import pandas as pd

from coordinator import api

scenario = api.load(sys.argv[1] if len(sys.argv) > 1 else "scenarios/3-small.yaml")
rows = {}
for gas_eur_kwh in (0.05, 0.10, 0.20):
    tariff = {"gas_boiler_eur_kwh": gas_eur_kwh, "gas_chp_eur_kwh": gas_eur_kwh}
    result = api.solve(scenario.changed({"tariff": tariff}), gap=0.03)
    totals = {key: result.summary[key] for key in ("annual_cost_eur", "gap", "co2_kg")}
    rows[gas_eur_kwh] = totals | result.designs[["boiler", "chp", "heat_pump"]].sum().to_dict()

print(pd.DataFrame(rows).T.rename_axis("gas_eur_kwh").round(3).to_string())
