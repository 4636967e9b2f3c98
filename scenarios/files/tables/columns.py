"""Which columns of a table hold a quantity."""

import re
from collections.abc import Callable

from scenarios.files.tables.headers import POWER, UNITS, foreign_unit, quantity_of, spoken, unit_in
from scenarios.files.tables.numbers import readings
from scenarios.files.tables.table import Table
from scenarios.files.tables.workbook import cell_text
from scenarios.keys.file_keys import SeriesFile

_USE = re.compile(
    r"verbrauch|consum|conso\b|consomm|demand|bedarf|usage|\b(load|last|lastgang|home)\b|verbruik|forbru[gk]"
)
_TOTAL = re.compile(r"total|gesamt|\b(summe|sum|totaal)\b")
_FROM_THE_GRID = re.compile(
    r"bezug|bezogen|import|grid|netz|\bnet\b|purchas|afname|levering|soutir|prelev|delivered|\b1 (8|9|29) \d"
)
_OWN_SUPPLY = re.compile(
    r"eigen|self|dire[ck]t|auto ?cons|batter|akku|speicher|powerwall|gemeinschaft|communit"
)
_PART = re.compile(
    r"\b([hn]t|[tl] [123]|day|night|tag|nacht|dag|peak|ev)\b|tarif|phase"
    r"|heat ?pump|waermepumpe|wallbox|heizstab"
)
_EXTREME = r"(?<!\d )\b(min|max)(imum|imal\w*|imumtemp\w*)?\b"
_NO_FLOW = re.compile(
    r"ersatzwert|zaehlerstand|meterstand|meter reading|\bcumul|kosten\b|\bcosts?\b"
    rf"|status|qualit|flag|{_EXTREME}"
)
_NO_FLOW_WITHOUT_UNIT = re.compile(
    r"k[vw]alit|\b(qn|code|id|soc|source|uncert|hz)\b|number|nummer|volt|spannung|current|stromstaerke"
    r"|frequen|factor|faktor|ladezustand|\bco 2\b"
)
_OTHER_UNIT = re.compile(r"[(\[] ?(%|[AV]|k?var) ?[)\]]")
_NOT_THE_AIR = re.compile(
    r"dew|taupunkt|dauwpunt|apparent|feels|gefuehlt|soil|erdboden|(boden|ground|surface) ?temp|wet ?bulb"
    rf"|feucht|modul|cell|skin|indoor|innen|\braum|\b(5|10) cm|{_EXTREME}"
)
_JUST_A_VALUE = re.compile(r"\b(value|wert|messwert|valeur|valor|volume|menge|quantity|energy|energie)\b")
_UNIT_WORDS = re.compile(r"\b([km]?wh?|in|en)\b")


def choose_columns(table: Table, key: SeriesFile, quantity: str) -> list[int]:
    """Their sum is the quantity."""
    if key.column is not None:
        return named_columns(table, key.column)
    found = _plausible(table, quantity)
    if len(found) != 1:
        raise which_column(table, found, quantity)
    return found


def named_columns(table: Table, column: str | list[str]) -> list[int]:
    """A cell of a building table cannot hold a list, so `Day + Night` is one too."""
    names = [column] if isinstance(column, str) else column
    if isinstance(column, str) and not table.matching(column):
        names = column.split(" + ")
    found = [table.find(name) for name in names]
    if not found or len(set(found)) < len(found):
        raise table.rows.file.error("the key column must name each of its columns once. Correct the list.")
    return found


def which_column(table: Table, found: list[int], quantity: str) -> Exception:
    listed = ", ".join(table.label(i).removeprefix("column ") for i in (found or table.value_columns)[:20])
    suffix = {"price": "eur_kwh", "temperature": "c", "irradiance": "w_m2"}.get(quantity, "kw")
    return table.rows.file.error(
        f"cannot tell which column holds the {quantity.replace('_', ' ')}; there are {listed or 'none'}. "
        f"Call it {quantity}_{suffix} in a header row, or name it with the key column"
        + ("; a list of columns is summed." if UNITS[quantity] is POWER else ".")
    )


def is_net_of_generation(table: Table, columns: list[int]) -> bool:
    """By the headers: what came from the grid, or a meter's one side beside its feed-in."""
    if _FROM_THE_GRID.search(" ".join([*(spoken(table.headers[i]) for i in columns), spoken(table.kept)])):
        return True
    others = [spoken(table.headers[i]) for i in table.value_columns if i not in columns]
    feeds_in = any(re.search(r"einspeis|export|feed|inject|terug|returned", header) for header in others)
    behind_the_meter = re.compile(
        rf"{_FROM_THE_GRID.pattern}|{_OWN_SUPPLY.pattern}|erzeug|produ|generat|\bpv\b"
    )
    rest = (header for header in others if not re.search("einspeis|export|feed", header))
    return feeds_in and not any(map(behind_the_meter.search, rest))


def _plausible(table: Table, quantity: str) -> list[int]:
    named = table.holding(quantity)
    if len(named) == 1 and table.is_called(named[0], quantity):
        return named
    if UNITS[quantity] is POWER:
        return _demand(table, quantity) or [i for i in named if table.kinds[i] != "number"]
    if quantity == "temperature":
        return [i for i in named or _unnamed(table, quantity) if not _NOT_THE_AIR.search(table.about(i))]
    named = _preferring(named, lambda i: not foreign_unit(table.headers[i]))
    return named or _unnamed(table, quantity)


def _unnamed(table: Table, quantity: str) -> list[int]:
    found = [i for i in _measured(table, quantity) if table.quantity(i) is None]
    if len(_measured(table, quantity)) > 1:
        return [i for i in found if unit_in(table.headers[i], UNITS[quantity])]
    return found


def _measured(table: Table, quantity: str) -> list[int]:
    """Without the numbers of meters and the codes of states, unless there is nothing else."""
    sample = table.rows.sample(200)

    def measures(column: int) -> bool:
        header, text = table.headers[column], spoken(table.headers[column])
        if _NO_FLOW.search(text) or _OTHER_UNIT.search(header):
            return False
        if unit_in(header, UNITS[quantity]) or _USE.search(text):
            return True
        cells = {cell_text(cell) for cell in sample.column(column)} - {""}
        code = len(cells) == 1 or (len(cells) < 5 and all(map(str.isdigit, cells)))
        return not _NO_FLOW_WITHOUT_UNIT.search(text) and (not code or quantity_of(header) is not None)

    return _preferring(table.value_columns, measures)


def _demand(table: Table, quantity: str) -> list[int]:
    """Each step leaves out what the headers show to be something else. What remains is equally likely."""
    fitting = (None, quantity, "heat" if quantity in ("space_heat", "hot_water") else None)
    measured = _measured(table, quantity)
    texts = {i: spoken(table.headers[i]) for i in measured}
    found = [i for i in measured if table.quantity(i) in fitting]
    if quantity == "electricity":
        found = [i for i in found if not re.search(r"\b(gas|water|wasser)", texts[i])]

    def says(pattern: re.Pattern[str]) -> Callable[[int], bool]:
        return lambda i: bool(pattern.search(texts[i]))

    def unit(i: int) -> bool:
        return unit_in(table.headers[i], POWER) is not None

    def is_supply(i: int) -> bool:
        return says(_FROM_THE_GRID)(i) or says(_OWN_SUPPLY)(i)

    def is_meant(i: int) -> bool:
        return table.quantity(i) == quantity or says(_USE)(i) or is_supply(i)

    def is_plain(i: int) -> bool:
        """Such as `electricity demand (kW)`."""
        rest = [word for word in _UNIT_WORDS.sub("", texts[i]).split() if not _USE.fullmatch(word)]
        return len(rest) == 1 and quantity_of(rest[0]) == quantity and not is_supply(i)

    found = _preferring(found, lambda i: unit(i) or not foreign_unit(table.headers[i]))
    found = _preferring(found, lambda i: not _counts_up(table, i))
    if any(map(is_meant, found)):
        found = [i for i in found if is_meant(i) or unit(i) or says(_PART)(i) or says(_TOTAL)(i)]
    if any((says(_USE)(i) or is_plain(i)) and not is_supply(i) and not says(_PART)(i) for i in found):
        found = [i for i in found if not is_supply(i)]
    if len({_UNIT_WORDS.sub("", texts[i]).strip() for i in found}) == 1:  # the same in kW and in kWh
        found = _preferring(found, lambda i: "wh" in texts[i])
    # A total from the grid is not the whole demand where the building's own supply stands beside it.
    if not any(map(says(_OWN_SUPPLY), found)):
        found = _preferring(found, lambda i: says(_TOTAL)(i) and not says(_PART)(i))
    if not any(says(_USE)(i) and not is_plain(i) for i in found):
        found = _preferring(found, is_plain)
    if len(found) == 1 and len(measured) > 1:
        return [i for i in found if is_meant(i) or unit(i) or says(_JUST_A_VALUE)(i) or says(_TOTAL)(i)]
    return found


def _counts_up(table: Table, column: int) -> bool:
    """Like a meter's readings, in a file that may have the newest first."""
    values = [
        min(found.values()) for cell in table.rows.sample(50).column(column) if (found := readings(cell))
    ]
    return len(set(values)) > 20 and values in (sorted(values), sorted(values, reverse=True))


def _preferring(columns: list[int], test: Callable[[int], bool]) -> list[int]:
    return [column for column in columns if test(column)] or columns
