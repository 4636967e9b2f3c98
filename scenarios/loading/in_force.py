"""The prices and devices that are in force, in plain text for the `check` command."""

from textwrap import wrap

from msgspec import UNSET

from agents.parameters import GAS, Burner
from protocol.rules import Array
from scenarios.loading.inputs import Inputs
from scenarios.loading.setting import Setting
from scenarios.prices.tariffs import GRID, priced_kg_kwh


def catalogue_lines(setting: Setting) -> list[str]:
    lines = [setting.catalogue.title]
    for name, source in setting.catalogue.sources.items():
        text = f"{name}{f' ({source.year})' if source.year else ''}: {source.text}"
        lines += wrap(text, 96, subsequent_indent="  ")
    return lines


def tariff_lines(inputs: Inputs) -> list[str]:
    setting = inputs.setting
    tariff, emissions, days = setting.keys.tariff, setting.keys.emissions, setting.file_days

    def hourly(name: str, prices: Array, key: str) -> str:
        mean = days.annual(prices) / (24 * days.weights.sum())
        spread = f" mean, {prices.min():.4f} to {prices.max():.4f}" if prices.min() < prices.max() else ""
        return f"{name} {mean:.4f} EUR/kWh{spread}: {setting.prices[key].source}"

    buy, sell = inputs.tariffs
    lines = [hourly("import", buy, "import_eur_kwh"), hourly("export", sell, "export_eur_kwh")]
    if inputs.fee_eur_kwh.any():
        dearer = int((inputs.fee_eur_kwh > buy - sell + 1e-9).sum())
        counted = ""
        if dearer:
            counted = f"; it counts up to import less export price, which is lower in {dearer:,} hours"
        lines.append(hourly("sharing fee", inputs.fee_eur_kwh, "sharing_fee_eur_kwh") + counted)
    else:
        lines.append("no sharing fee, as behind one meter")
    if tariff.peak_eur_kw_a:
        lines.append(f"peak charge {tariff.peak_eur_kw_a:g} EUR a year for each kW of the highest import")
    lines += [
        f"gas {tariff.gas_boiler_eur_kwh:.4f} EUR/kWh for boilers, {tariff.gas_chp_eur_kwh:.4f} for CHP",
        f"gas meter {tariff.gas_meter_eur_a:g} EUR/a, CHP subsidy {tariff.chp_subsidy_eur_kwh:.4f} EUR/kWh",
        *(
            f"{name} {fuel.price_eur_kwh:.4f} EUR/kWh and {fuel.standing_eur_a:g} EUR/a, {fuel.co2_kg_kwh:g} "
            "kg/kWh"
            for name, fuel in setting.keys.fuels.items()
        ),
        f"CO2 {emissions.co2_price_eur_t:.4g} EUR/t on top, at {emissions.grid_kg_kwh:g} kg/kWh "
        f"from the grid and {emissions.gas_kg_kwh:g} kg/kWh of gas",
    ]
    if emissions.co2_price_eur_t and emissions.priced_kg_kwh:
        emitted = {GRID: emissions.grid_kg_kwh, GAS: emissions.gas_kg_kwh}
        emitted |= {name: fuel.co2_kg_kwh for name, fuel in setting.keys.fuels.items()}
        priced = ", ".join(
            f"{priced_kg_kwh(emissions, name, emitted[name]):.3g} kg/kWh of {name}"
            for name in emissions.priced_kg_kwh
        )
        lines.append(f"the CO2 price is paid on {priced}")
    if emissions.cap_kg_a is not None:
        lines.append(f"CO2 cap {emissions.cap_kg_a:,.0f} kg a year")
    if paths := setting.keys.paths:
        lines.append(
            f"paths from {setting.keys.first_year} on; a price above is the first year's that would cost as "
            "much at the usual growth:"
        )
        lines += [f"  {key}: {path}" for key, path in paths.items()]
    for name, future in setting.keys.future_prices.items():
        own = future.keys
        lines.append(
            f"future {name}, weight {future.weight:.0%}: import "
            f"{setting.under(future).prices['import_eur_kwh'].values.mean():.4f} and gas "
            f"{own.tariff.gas_boiler_eur_kwh:.4f} EUR/kWh, CO2 {own.emissions.co2_price_eur_t:.0f} EUR/t"
        )
    return lines


def economics_lines(setting: Setting) -> list[str]:
    rates, factors = setting.finance.rates, setting.finance.economics
    lines = []
    if setting.finance.from_rates:
        lines.append(
            f"{rates.period_years} years at {rates.interest_rate:.2%} interest; prices grow by "
            f"{rates.electricity:.1%} (electricity), {rates.gas:.1%} (fuels), {rates.general:.1%} (general)"
            + ("" if rates.export is None else f", {rates.export:.1%} (export)")
        )
    lines.append(
        f"capital recovery factor {factors.capital_recovery_factor:.4f}; price factors "
        f"{factors.price_factor_electricity:.4f} (electricity), {factors.price_factor_gas:.4f} (gas), "
        f"{factors.price_factor_general:.4f} (general)"
    )
    return lines


def device_lines(setting: Setting) -> list[str]:
    devices, lines = setting.devices, []
    for name in devices.names:
        device, unit, years = devices[name], devices.unit(name), setting.offer.lifetime_years(name)
        what = [setting.offer.kinds[name]] if name in devices.further else []
        what += [device.fuel] if isinstance(device, Burner) else []
        largest = "the roof" if device.max_size >= 1e9 else f"{device.max_size:g} {unit}"
        if setting.offer.sections[name].get("max_size_by_dwellings"):
            largest += " for one dwelling"
        ceiling = (
            "" if device.grant_ceiling_eur is UNSET else f" of up to {device.grant_ceiling_eur:,.0f} EUR"
        )
        if ceiling and setting.offer.sections[name].get("grant_ceiling_eur_by_dwelling"):
            ceiling += " for one dwelling"
        parts = [
            f"{device.fixed_cost_eur:,.0f} EUR + {device.unit_cost_eur:,.0f} a {unit}",
            f"{device.min_size:g} {unit} to {largest}",
            f"maintenance {device.maintenance:.1%}",
            *([f"and {device.maintenance_eur_a:g} EUR/a"] if device.maintenance_eur_a else []),
            *([f"grant {device.grant:.0%}{ceiling}"] if device.grant else []),
            *([f"{years:g} years"] if years else []),
            *([f"replacements {device.replacements:.1%}"] if device.replacements else []),
            f"residual value {device.residual_value:.1%}",
        ]
        if name in setting.catalogue_devices.names and device != setting.catalogue_devices[name]:
            parts.append("changed in the scenario")
        lines.append(f"{name}{' ({})'.format(', '.join(what)) if what else ''}: {', '.join(parts)}")
    return lines
