"""Every word of the sheet, in English and in German."""

from dataclasses import dataclass

from agents.parameters import GAS, UNITS

_WORDS = {
    "title": ("Your building's energy plan", "Der Energieplan für Ihr Gebäude"),
    "dwelling": ("1 dwelling", "1 Wohnung"),
    "dwellings": ("{}\N{NBSP}dwellings", "{}\N{NBSP}Wohnungen"),
    "less": (
        "With this plan you pay about {} a month less than if you carry on.",
        "Mit diesem Plan zahlen Sie rund {} im Monat weniger als beim „Weiter so“.",
    ),
    "more": (
        "With this plan you pay about {} a month more than if you carry on.",
        "Mit diesem Plan zahlen Sie rund {} im Monat mehr als beim „Weiter so“.",
    ),
    "same": (
        "With this plan you pay about as much as if you carry on.",
        "Mit diesem Plan zahlen Sie etwa so viel wie beim „Weiter so“.",
    ),
    "cost": ("With this plan you pay about {} a month.", "Mit diesem Plan zahlen Sie rund {} im Monat."),
    "unpriced": (
        "The network's heat has no price in this run, so the monthly costs leave it out.",
        "Die Netzwärme hat in dieser Rechnung keinen Preis und fehlt in den Monatskosten.",
    ),
    # The cards
    "outlay": ("You invest", "Sie investieren"),
    "after grants": ("after {} of grants", "nach {} Förderung"),
    "no grants": ("with no grants", "ohne Förderung"),
    "month": ("A month, all in", "Im Monat, alles in allem"),
    "month each": ("A month and dwelling", "Je Wohnung im Monat"),
    "against": ("carrying on: {}", "weiter so: {}"),
    "payback": ("Payback", "Amortisation"),
    "year": ("1 year", "1 Jahr"),
    "years": ("{} years", "{} Jahre"),
    "at once": ("at once", "sofort"),
    "never": ("none", "keine"),
    "over": ("over {} years", "über {} Jahre"),
    "further": ("of {} beyond carrying on", "der Mehrkosten von {}"),
    "no further": ("no more to invest than if you carry on", "keine Mehrkosten gegenüber „Weiter so“"),
    "without network": ("without the network's heat", "ohne die Netzwärme"),
    "network": ("the network", "Wärmenetz"),
    "co2": ("CO₂ a year", "CO₂ im Jahr"),
    # What to buy
    "buy": ("What to buy", "Was Sie anschaffen"),
    "nothing": ("Nothing.", "Nichts."),
    "size": ("Size", "Größe"),
    "price": ("Price", "Preis"),
    "price with vat": ("Price with VAT", "Preis mit MwSt."),
    "grant": ("Grant", "Förderung"),
    "you pay": ("You pay", "Eigenanteil"),
    "total": ("In all", "Zusammen"),
    "litres": ("litres", "Liter"),
    "kw of heat": ("kW of heat", "kW Wärme"),
    "enlarged": ("{} enlarged to", "{} erweitert auf"),
    "kept": ("You keep: {}.", "Sie behalten: {}."),
    "scrapped": ("You give up: {}.", "Außer Betrieb geht: {}."),
    "mix": ("Your {} kWh of heat a year: {}.", "Ihre {} kWh Wärme im Jahr: {}."),
    "power": (
        "You draw {} kWh of electricity a year, and feed in {} kWh.",
        "Sie beziehen {} kWh Strom im Jahr und speisen {} kWh ein.",
    ),
    "power drawn": ("You draw {} kWh of electricity a year.", "Sie beziehen {} kWh Strom im Jahr."),
    "retrofit": ("Retrofit: {}", "Sanierung: {}"),
    "no retrofit": (
        "A retrofit does not pay here. The best level ({}) would cost about {} a month more.",
        "Eine Sanierung lohnt sich hier nicht. Die günstigste Stufe ({}) würde rund {} im Monat mehr kosten.",
    ),
    "even retrofit": (
        "A retrofit ({}) would cost about the same as this plan.",
        "Eine Sanierung ({}) würde etwa so viel kosten wie dieser Plan.",
    ),
    "energy share": (
        "A retrofit's price here is only the energy share. Repairs that are due anyway come on top.",
        "Der Preis einer Sanierung umfasst hier nur die energiebedingten Mehrkosten. Die ohnehin fällige "
        "Instandsetzung kommt hinzu.",
    ),
    "dates": ("Your dates", "Ihre Termine"),
    "date prices": ("These prices are before grants.", "Diese Preise gelten vor Abzug der Förderung."),
    "date retire": ("retire {}", "{} außer Betrieb"),
    # What it costs
    "costs": ("What it costs a month", "Was es im Monat kostet"),
    "plan": ("This plan", "Dieser Plan"),
    "carrying on": ("Carrying on", "Weiter so"),
    "capital": ("Paying off what you buy", "Zins und Tilgung für die Anschaffungen"),
    "upkeep": ("Upkeep, and renewing what you keep", "Wartung und Ersatz des Bestands"),
    "fuel": ("Fuel", "Brennstoff"),
    "heat": ("Heat from the network", "Wärme aus dem Netz"),
    "bought": ("Electricity bought", "Strombezug"),
    "sold": ("Electricity sold", "Stromverkauf"),
    "shares": ("Your share in the neighbourhood's account", "Ihr Anteil an der Quartiersabrechnung"),
    "each": ("For each dwelling", "Je Wohnung"),
    # The small print
    "notes": ("How to read this", "So ist es gerechnet"),
    "note estimate": (
        "This is a first estimate from typical prices, and no offer. Have an installer work out the heat "
        "load before you order, and apply for grants before work starts.",
        "Dies ist eine erste Schätzung mit üblichen Preisen, kein Angebot. Lassen Sie vor dem Auftrag die "
        "Heizlast berechnen, und beantragen Sie die Förderung vor Beginn der Arbeiten.",
    ),
    "note demand": (
        "Your heat demand is estimated, and not taken from a bill.",
        "Ihr Wärmebedarf ist geschätzt und stammt aus keiner Abrechnung.",
    ),
    "note futures": (
        "They are also a mean over {} possible trends in prices.",
        "Sie sind zudem ein Mittel über {} mögliche Preisentwicklungen.",
    ),
    "note keeps": (
        "“Carrying on” means that you keep what you have.",
        "„Weiter so“ heißt: Sie behalten, was Sie haben.",
    ),
    "note buys": (
        "“Carrying on” means that you buy only what your heat needs: {}, for {}.",
        "„Weiter so“ heißt: Sie kaufen nur, was die Heizung braucht: {}, für {}.",
    ),
    "note period": (
        "Monthly costs are means over {} years at {} interest, with the expected rise of prices.",
        "Die Monatskosten sind Mittelwerte über {} Jahre bei {} Zins, mit dem erwarteten Preisanstieg.",
    ),
    "note any period": (
        "Monthly costs are means over the years, with interest and the expected rise of prices.",
        "Die Monatskosten sind Mittelwerte über die Jahre, mit Zins und dem erwarteten Preisanstieg.",
    ),
    "note payback": (
        "The payback sets the further investment against the running costs saved, without interest.",
        "Die Amortisation stellt die Mehrkosten den gesparten laufenden Kosten gegenüber, ohne Zins.",
    ),
    "note vat": ("Prices include {} VAT.", "Die Preise enthalten {} Mehrwertsteuer."),
    "note zero rate": (
        "PV and its battery carry none.",
        "Auf Photovoltaik und ihren Speicher fällt keine an.",
    ),
    "note no vat": (
        "No VAT is added to the scenario's prices.",
        "Auf die Preise des Szenarios ist keine Mehrwertsteuer aufgeschlagen.",
    ),
    "note meter": (
        "Electricity counts at the tariffs of your own meter.",
        "Strom zählt zu den Tarifen Ihres eigenen Zählers.",
    ),
    "note shared": (
        "Electricity counts at the neighbourhood's prices, which need the neighbours to take part.",
        "Strom zählt zu den Preisen im Quartier; dafür müssen die Nachbarn mitmachen.",
    ),
    "note credit": (
        "CO₂ counts a credit for what you feed in.",
        "Beim CO₂ ist die Einspeisung gutgeschrieben.",
    ),
    # On the screen only
    "bill": ("Your bill in the neighbourhood", "Ihre Abrechnung im Quartier"),
    "bill note": (
        "A year, at the scenario's prices, with no VAT added. A negative amount is income.",
        "Ein Jahr zu den Preisen des Szenarios, ohne Aufschlag der Mehrwertsteuer. Einnahmen sind negativ.",
    ),
    "own_cost_eur": (
        "Your devices, their upkeep and fuel, and any sharing fee",
        "Ihre Anlagen, deren Wartung und Brennstoff, und Entgelte auf geteilten Strom",
    ),
    "electricity_eur": ("Electricity bought less sold", "Strombezug abzüglich Verkauf"),
    "heat_eur": ("Heat from the network", "Wärme aus dem Netz"),
    "network_share_eur": ("Your share of the network's other costs", "Ihr Anteil an den übrigen Netzkosten"),
    "grid_share_eur": (
        "Your share of what the shared meter costs beyond the local prices",
        "Ihr Anteil an den übrigen Kosten des gemeinsamen Zählers",
    ),
    "side_payment_eur": (
        "Paid to neighbours who would lose by trading, or received",
        "Ausgleich zwischen Nachbarn, damit niemand durch den Handel verliert",
    ),
    "rounding_eur": ("Rounding", "Rundung"),
    "total_eur": ("In all", "Zusammen"),
    "alone_eur": ("With a plan of your own, behind your own meter", "Mit eigenem Plan, am eigenen Zähler"),
    "alone": ("On your own, these would serve you best: {}.", "Für Sie allein wäre am günstigsten: {}."),
    "days": ("Two of your days", "Zwei Ihrer Tage"),
    "household": ("Dashed: your household's electricity.", "Gestrichelt: Ihr Haushaltsstrom."),
    "meter": (
        "Solid: your meter, below zero when you feed in.",
        "Durchgezogen: Ihr Zähler, unter null bei Einspeisung.",
    ),
    "summer": ("A summer day", "Ein Sommertag"),
    "winter": ("A winter day", "Ein Wintertag"),
}
_NAMES = {
    "boiler": ("Gas boiler", "Gaskessel"),
    "chp": ("CHP unit", "Blockheizkraftwerk"),
    "heater": ("Electric heater", "Heizstab"),
    "heat_pump": ("Heat pump", "Wärmepumpe"),
    "ground_heat_pump": ("Ground heat pump", "Erdwärmepumpe"),
    "pellet_boiler": ("Pellet boiler", "Pelletkessel"),
    "oil_boiler": ("Oil boiler", "Ölkessel"),
    "substation": ("Heat network substation", "Wärmenetz-Übergabestation"),
    "pv": ("PV", "Photovoltaik"),
    "solar_thermal": ("Solar collectors", "Solarthermie"),
    "tank": ("Buffer tank", "Pufferspeicher"),
    "battery": ("Battery", "Batteriespeicher"),
}
_OTHER_BOILER = ("Boiler ({})", "Heizkessel ({})")
_LEVELS = {"usual": ("usual", "üblich"), "deep": ("deep", "umfassend")}
"""Of the catalogue's retrofits."""
_GERMAN_MARKS = str.maketrans(",.", ".,")


@dataclass(frozen=True)
class Language:
    code: str
    own_name: str
    file_name: str
    column: int

    def __call__(self, key: str, *values: object) -> str:
        return _WORDS[key][self.column].format(*values)

    def number(self, value: float, decimals: int = 0) -> str:
        text = f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}".replace("-", "−")
        return text.translate(_GERMAN_MARKS) if self.code == "de" else text

    def eur(self, value: float, decimals: int = 0) -> str:
        return f"{self.number(value, decimals)}\N{NBSP}€"

    def percent(self, share: float, decimals: int = 0) -> str:
        return self.number(100 * share, decimals) + ("\N{NBSP}%" if self.code == "de" else "%")

    def device(self, name: str, fuel: str | None = None) -> str:
        """A name that we do not know is the user's, and stays."""
        if name == "boiler" and fuel not in (None, GAS):
            return _OTHER_BOILER[self.column].format(fuel)
        return _NAMES[name][self.column] if name in _NAMES else name

    def within_a_sentence(self, label: str) -> str:
        """English nouns lose their capital there."""
        ours = self.code == "en" and any(label == names[0] for names in _NAMES.values())
        return label.lower() if ours and not label[1].isupper() else label

    def level(self, name: str) -> str:
        return _LEVELS[name][self.column] if name in _LEVELS else name

    def size(self, kind: str, size: float, pv_kwp_m2: float) -> str:
        """In the units of an installer's offer, and no finer than devices are sold."""
        if kind == "pv":
            return f"{self._amount(pv_kwp_m2 * size, 'kWp')} ({self.number(size)}\N{NBSP}m²)"
        if kind == "tank":
            return f"{self.number(1000 * size, -1 if size < 1 else -2)}\N{NBSP}{self('litres')}"
        return self._amount(size, self("kw of heat") if kind == "chp" else UNITS.get(kind, "kW"))

    def _amount(self, value: float, unit: str) -> str:
        decimals = 1 if value < 20 and round(value, 1) % 1 else 0
        return f"{self.number(value, decimals)}\N{NBSP}{unit}"


ENGLISH, GERMAN = (
    Language("en", "English", "household.html", 0),
    Language("de", "Deutsch", "haushalt.html", 1),
)
LANGUAGES = (ENGLISH, GERMAN)
