"""How dates, numbers and the names of time columns are spelled.

The patterns serve both `re` and polars, so they use no look-around. They apply to text in lower case.
"""

import re
import unicodedata

_MONTH_STEMS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|mrt",
    "apr|avr|abr",
    "may|mai|maj|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott",
    "nov",
    "dec|dez|des|déc|dic",
)
MONTHS = {stem: number for number, stems in enumerate(_MONTH_STEMS, 1) for stem in stems.split("|")}
MONTH_NAME = "|".join(MONTHS)
_MONTH = rf"(?:{MONTH_NAME})[a-zéû]*"

DATE = (
    r"^'?(?:[a-zæøåäö]{2,10}\.?,? +)??"
    rf"(?:(?P<first>[0-9]{{1,4}}|{_MONTH})(?:st|nd|rd|th)?(?P<mark>[-./ 年]) ?"
    rf"(?P<second>[0-9]{{1,2}}|{_MONTH})(?:st|nd|rd|th)?[-./, 月]{{1,2}}"
    r"(?P<third>[0-9]{4}|[0-9]{1,2})[.日]?"
    r"|(?P<compact>[12][0-9]{3}[01][0-9][0-3][0-9]))"
)
CLOCK = (
    r"(?P<hour>[0-9]{1,2})(?:[:.h]?(?P<minute>[0-5][0-9])(?:[:.]?(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| uhr)?"
)
_ZONES_BY_HOURS = {
    -8: "pst",
    -7: "pdt mst",
    -6: "mdt",
    -5: "est",
    -4: "edt",
    0: "z utc gmt wet",
    1: "cet mez bst west",
    2: "cest mesz eet",
    3: "eest",
}
ZONE_HOURS = {name: hours for hours, names in _ZONES_BY_HOURS.items() for name in names.split()}
OFFSET = r"(?P<sign>[-+])(?P<offset_hours>[01]?[0-9]|2[0-4])(?::?(?P<offset_minutes>[0-5][0-9]))?"
_ZONE = rf"(?: ?\(?(?P<zone>{'|'.join(ZONE_HOURS)})\)?)?(?: ?{OFFSET})?(?:\[[a-z_/]+\])?"
_INTERVAL_END = r"(?:(?: (?:-|to|bis) | ?[-/] ?[0-9]{1,4}[-./][0-9]{1,2}[-./])(?:[-+0-9a-z./: ()]|, [0-9]{4} )+)?"
STAMP = rf"{DATE}(?:(?:[t_:]|,? (?:- |kl\.? |at )?)?{CLOCK})?{_ZONE}{_INTERVAL_END}$"

COMMENT = r"^(?:#(?:$|[^a-zA-Z]|[a-z]|[A-Z][^/A-Z]|[A-Z]+[0-9 _:=])|//)"  # but not #N/A or #DIV/0!
MISSING = (
    *("", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", ".", "..", "...", ":", "?"),
    *("na", "n/a", "n.a.", "n/e", "nan", "-nan", "null", "none", "missing", "<na>", "#n/a", "#nv", "\\n"),
)

_PART_NAMES = {
    "year": "year|yr|yyyy|jahr|år|aar|année|annee|año|anno|jaar",
    "month": "month|mo|mon|mm|monat|måned|månad|mois|mes|mese|maand",
    "day": "day|dy|dd|tag|dag|jour|día|dia|giorno",
    "hour": "hours?|hr|hh|h|he|hour ?ending|hour of day|stunde|time|timme|heure|hora|ora|uur",
    "minute": "minutes?|min|mi|minutt?|minuto",
}
_TIME_NAME = re.compile(
    r"(?:^|[^a-zå])(?:t|ts|utc|mtu|hour|day|period|snapshots?|epoch|unix|datum|dato|fecha|zeit\w*|uhrzeit|tid\w*"
    r"|(?:date|time)(?:time|stamp|step)?s?)(?:$|[^a-zå])"
)
_UNIT = re.compile(
    r"[\[(].*[\])]|units?:?|einheit|enhet|utc|(?:yy|dd|hh)[-ymdhs:/. ]*|[-%]|p\.?u\.?|°\w?|deg\w*"
    r"|[kmgt]?(?:wh?|va|var|j)(?:_?(?:el|th))?|kg|h?pa|m?bar|eur|usd|nok|[€$£]|\S{1,5}/\S{1,5}"
)
_NUMBER = re.compile(
    r"['(]?[-+\N{MINUS SIGN}]?[€$£]? ?[.,]?"
    r"\d[\d.,'\N{RIGHT SINGLE QUOTATION MARK}\s]*(?:e[-+]?\d+)?\s?[-%€$£)]?"
)
_DATE = re.compile(STAMP)
_CLOCK = re.compile(r"\d{1,2}(?::\d\d[-+:.\d a-z]*| ?[ap]m| ?- ?\d{1,2})")
_DASHES = str.maketrans({"\N{EN DASH}": "-", "\N{MINUS SIGN}": "-"})


def fold(text: str) -> str:
    """Text without the differences of letter case, spacing and Unicode form."""
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().translate(_DASHES).split())


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.lower()) is not None and not is_date(cell)


def is_date(cell: str) -> bool:
    """Whether a cell begins with a date. Bare digits are a date only under a time column's name."""
    if len(cell) > 100 or re.fullmatch(r"[-+]?\d*[.,]?\d*(?:[eE][-+]?\d+)?", cell):
        return False
    match = _DATE.match(fold(cell))
    return match is not None and not (match["mark"] == " " and (match["first"] + match["second"]).isdigit())


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(fold(cell)) is not None


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(fold(cell)) is not None


def name_words(name: str) -> str:
    """A column name as words in lower case: `HourUTC` gives `hour utc`."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name))


def is_time_name(name: str) -> bool:
    return _TIME_NAME.search(name_words(name)) is not None


def date_part(name: str) -> str | None:
    """Which part of a split date a column name stands for, if any."""
    bare = re.sub(r" ?[\[(].*", "", name_words(name))
    return next((part for part, names in _PART_NAMES.items() if re.fullmatch(names, bare)), None)
