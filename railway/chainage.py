"""Positions along the line, in the notations that railways use."""

import re
import unicodedata

from railway.units import FOOT, MILE

EXAMPLES = {
    "km+m": "12+345", "km": "12.345", "m": "12345", "mile": "7.67",
    "miles.chains": "7.53", "miles.yards": "7.1180", "station": "405+02",
}  # fmt: skip
_CHAIN, _YARD = 66 * FOOT, 3 * FOOT
_LONGEST = 20_000_000.0  # m: twice the longest railway
LENGTHS = {
    "m": 1.0, "metre": 1.0, "metres": 1.0, "meter": 1.0, "meters": 1.0, "km": 1000.0,
    "ft": FOOT, "feet": FOOT, "yd": _YARD, "mi": MILE, "mile": MILE, "miles": MILE,
}  # fmt: skip
_PREFIXES = {"km": "km", "k": "km", "pk": "km", "mp": "mile", "mile": "mile", "sta": "ft", "station": "ft"}
_NUMBER = r"\d+(?:[.,]\d+)?"


def parse_chainage(text: str, notation: str, unit: str | None = None) -> float:
    """Metres along the line. A unit in the text wins over `unit` (a column's), which wins over the notation."""
    clean = unicodedata.normalize("NFKC", text).strip().lower().replace("−", "-")
    parts = re.fullmatch(r"(?:(km|k|pk|mp|mile|station|sta|chainage|ch)[.:]?)?\s*(-?)\s*(\d.*)", clean)
    try:
        if parts is None:
            raise LookupError
        # A station is 100 feet only where the site counts so, or the figure has just two digits of them.
        is_feet = notation not in ("km+m", "km", "m") or re.fullmatch(r"\d+ *\+ *\d\d([.,]\d+)?", parts[3])
        prefix = None if parts[1] in ("sta", "station") and not is_feet else parts[1]
        metres = _metres(parts[3], notation, _PREFIXES.get(prefix or "", unit))
    except LookupError:
        raise ValueError(f'"{text}" is not a chainage; this site writes them like "{EXAMPLES[notation]}"') from None
    except ValueError as error:
        raise ValueError(f'chainage "{text}" {error}') from None
    if metres > _LONGEST:
        raise ValueError(f'chainage "{text}" is beyond 20,000 km; check its unit')
    return round(-metres if parts[2] else metres, 6)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _metres(text: str, notation: str, unit: str | None) -> float:
    if plus := re.fullmatch(rf"(\d+)\s*\+\s*({_NUMBER})", text):
        if unit in ("ft", "feet") or (unit is None and notation == "station"):
            return _two_parts(int(plus[1]), 100 * FOOT, _number(plus[2]), FOOT, "feet")
        if unit in ("km", "m") or (unit is None and not notation.startswith("mile")):
            return _two_parts(int(plus[1]), 1000, _number(plus[2]), 1, "metres")
        raise LookupError
    if imperial := re.fullmatch(rf"(\d+)\s*(?:m|mi|miles?)\s*({_NUMBER})\s*(c|ch|chains?|y|yds?|yards?)", text):
        small, name = (_CHAIN, "chains") if imperial[3][0] == "c" else (_YARD, "yards")
        return _two_parts(int(imperial[1]), MILE, _number(imperial[2]), small, name)
    plain = re.fullmatch(rf"({_NUMBER})\s*([a-z]*)", text)
    if plain is None:
        raise LookupError
    if plain[2] == "m" and notation.startswith("mile"):
        raise ValueError('may be metres or miles; write "metres" or "mi"')
    unit = plain[2] or unit
    if unit in ("mile", "miles", "mi") and notation.startswith("miles.") and not plain[2]:
        unit = None  # "miles" over a column, or "MP" before a number, does not say what follows the point
    if unit is None and notation.startswith("miles."):
        return _miles_and_part(plain[1], notation)
    if unit is None and notation in ("km+m", "station"):
        if _number(plain[1]) == 0:
            return 0.0
        raise ValueError(
            f'does not say its unit; write it like "{EXAMPLES[notation]}", add a unit (in a table, to the heading: '
            '"chainage [m]"), or set `chainage` in site.toml to "km", "m" or "mile"'
        )
    size = LENGTHS[unit or notation]
    if size < 1000 and re.fullmatch(r"[1-9]\d{0,2},\d{3}", plain[1]):
        raise ValueError("has a comma that may mark thousands or decimals; use a point for decimals")
    return _number(plain[1]) * size


def _miles_and_part(text: str, notation: str) -> float:
    miles, _, part = text.replace(",", ".").partition(".")
    digits, small, name = (2, _CHAIN, "chains") if notation == "miles.chains" else (4, _YARD, "yards")
    if part.strip("0") and len(part) != digits:  # a spreadsheet drops the zero of 12.30
        raise ValueError(f'needs {digits} digits of {name} after the point, like "{EXAMPLES[notation]}"')
    return _two_parts(int(miles), MILE, int(part or 0), small, name)


def _two_parts(whole: int, large: float, part: float, small: float, name: str) -> float:
    if part * small >= large - 1e-9:
        raise ValueError(f"has {part:g} {name} in its second part, which must be under {large / small:.0f}")
    return whole * large + part * small


def format_chainage(metres: float, notation: str) -> str:
    sign, metres = ("-" if metres < 0 else ""), abs(metres)
    match notation:
        case "km+m":
            km, tenths = divmod(round(metres * 10), 10_000)
            return f"{sign}{km}+{tenths / 10:05.1f}".removesuffix(".0")
        case "km":
            return f"km {sign}{metres / 1000:.3f}"
        case "m":
            return f"{sign}{metres:.1f}".removesuffix(".0") + " m"
        case "mile":
            return f"MP {sign}{metres / MILE:.3f}"
        case "miles.chains":
            return "{}{}m {:02d}ch".format(sign, *divmod(round(metres / _CHAIN), 80))
        case "miles.yards":
            return "{}{}m {:04d}yd".format(sign, *divmod(round(metres / _YARD), 1760))
    return "{}{}+{:02d}".format(sign, *divmod(round(metres / FOOT), 100))


def format_stretch(start: float, end: float, notation: str) -> str:
    first, last = format_chainage(start, notation), format_chainage(end, notation)
    return first if first == last else f"{first} to {last}"
