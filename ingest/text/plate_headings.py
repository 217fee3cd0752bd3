"""Find the row of headings of a table of plate tests, and what each column holds."""

import re
from dataclasses import dataclass, field
from typing import Literal

from ingest.text import cells
from railway.errors import FileError
from railway.units import microstrain_per

_MEASURED = r"(?:measured|ist|result|value|wert)?(?:in)?(?P<unit>mpa|kpa|gpa|mnm2|nmm2|ksi|psi)?"
_MODULUS = r"(?:strain|deformation|static|verformungs|modul?(?:us)?|odksztacenia|pierwotny|wtorny)*"
_LENGTH = r"(?:in)?(?P<unit>m|km|ft|miles?)?"
_SMALL = r"(?:in)??(?P<unit>mm|cm|m|in|inch)?"
_ROLES = {
    "chainage": "chainage" + _LENGTH,
    "place": r"(?:ch|station|stationing|stationierung|kilometra.?|kilometre|kilometer|kilometrierung|mileage|milepost"
    r"|pikieta.?|position|distance|pk|sta|(?:bau|strecken)(?=km$)|(?=km$))" + _LENGTH,
    "ev1": _MODULUS + "ev?1" + _MEASURED,
    "ev2": _MODULUS + "ev?2" + _MEASURED,
    "i0": r"(?:wskaznik(?:odksztacenia)?)?(?:i[0o]|(?:i[0o]|ratio|verhaltnis(?:wert)?)?ev?2ev?1)(?P<unit>)",
    "side": r"(?:side|offset|seite|lage|achsabstand|strona)" + _LENGTH,
    "layer": r"(?:layer|schicht|warstwa)(?P<unit>)",
    "date": r"(?:test|pruf)?(?:date|datum|data|datetime|tested)(?:oftest|tested|badania|wykonania)?(?P<unit>)",
    "id": r"(?:id|name|no|nr|lp|loca(?:tion)?id|(?:test|point|versuch|prufung|messpunkt|punkt|badanie)s?"
    r"(?:id|no|nr|number|name)?|n(?:r|umer)(?:badania|punktu))(?P<unit>)",
    "line": r"(?:nr)?(?:line|route|strecke|lini[ai]|elr)(?:id|no|nr|name|number)?(?P<unit>)",
    "track": r"(?:nr)?(?:track|gleis|toru?)(?:id|no|nr|name|number)?(?P<unit>)",
    "load": r"(?:normal|mean|average|plate|applied|contact)*(?:stress|pressure|sigma0?|spannung|druck|naprezeni[ae]"
    r"|cisnienie|nacisk|load|force|last|kraft|belastung|obciazenie(?:jednostkowe)?|sia|[fpq])(?:sigma0?|[fpq])?(?:in)?"
    r"(?P<unit>mpa|kpa|mnm2|knm2|nmm2|psi|ksi|kn|kips?|lbf?)?",
    "settlement": r"(?:mean|average|plate)?(?:settlement|setzung|osiadanie|deflection|displacement|set|s)s?"
    r"(?:\d|[abc])?" + _SMALL,
    "dial": r"(?:(?:dial|gau?ge|reading|messuhr|ablesung|czujnika?|odczyt|lvdt)+(?:sm)?|sm)(?:\d|[abc])?" + _SMALL,
    "diameter": r"(?:plate|platten)?(?:diameter|dia|durchmesser|srednica(?:pyty)?|d)(?:ofplate)?" + _SMALL,
    "lever": r"(?:(?:lever|hebel|ubersetzung|przeozenie)[a-z]*|hphm)(?P<unit>)",
}
_WORTH_A_LOOK = re.compile(
    r"e[v_, ]*[12₁₂]|set|osiad|defl|displ|dial|gau?ge|messuhr|czujn|odczyt|lvdt|ch|stat|kilom|km|mile|mm", re.I
)
_BESIDE_PLACES = r"|remarks?|notes?|comments?|easting|northing|(?:ground)?level|uwagi|bemerkung(?:en)?"
_LABELS = ("chainage", "id", "date", "line", "track", "side", "layer")
_Column = tuple[int, str | None]  # index and unit


@dataclass(frozen=True)
class Header:
    """Of a table of moduli, of load–settlement readings, or of the places of tests that came without them."""

    line: int  # counted from 0
    separator: str
    kind: Literal["moduli", "readings", "places"]
    columns: dict[str, _Column]  # by role. Several gauges are "settlement", "settlement 2" and so on
    above: dict[str, tuple[str, str | None]] = field(default_factory=dict)  # a value and unit from the title rows


def find_header(lines: list[str]) -> Header | None:
    """None if this is no table of plate tests. Raises FileError if it is one, but its headings leave doubt."""
    doubt = None
    for number, line in enumerate(lines[:100]):
        if len(line) > 10_000 or not _WORTH_A_LOOK.search(line):
            continue
        for separator in cells.SEPARATORS:
            text = re.sub(r"\s+(?=[\[(])", "", line) if separator == " " else line
            try:
                if header := _header(number, separator, cells.split(text.lstrip("# "), separator), lines[:number]):
                    return header
            except ValueError as error:  # it may be only a title that speaks of Ev2
                doubt = doubt if separator == " " else FileError(str(error), number + 1)
    if doubt:
        raise doubt
    return None


def _role(heading: str) -> tuple[str | None, str | None]:
    name, unit = cells.name_and_unit(heading)
    # Text that is not Unicode was read as the Western code page, and may be in the Central European one.
    for spelling in (name.replace("σ", "sigma"), name.encode("cp1252", "ignore").decode("cp1250", "ignore")):
        for role, pattern in _ROLES.items():
            if match := re.fullmatch(pattern, cells.key(spelling)):
                return role, unit or match["unit"] or None
    return None, unit


def _header(number: int, separator: str, headings: list[str], above: list[str]) -> Header | None:
    if len(headings) < 2:
        return None
    found: dict[str, list[_Column]] = {}
    roles = [_role(heading) for heading in headings]
    for index, (role, unit) in enumerate(roles):
        found.setdefault(role or "", []).append((index, unit))
    if places := found.pop("place", None):
        found.setdefault("chainage", places)
    keys = [cells.key(cells.name_and_unit(heading)[0]) for heading in headings]
    # E1 and E2 could as well be strain gauges, so they count only beside a chainage.
    like_ev = [heading for heading, key in zip(headings, keys, strict=True) if re.match("ev[12]", key)]
    has_strain = any(unit and microstrain_per(unit) for _, unit in roles)
    titled = _titled(above, separator) if {"load", "ev2"} & set(found) else {}
    gauges = found.get("settlement") or found.get("dial", [])
    is_named = any(re.search("settlement|setzung|osiadanie", key) for key in keys)
    kind: Literal["moduli", "readings", "places"]
    known: tuple[str, ...]
    is_placed = is_named or {"chainage", "diameter"} & {*found, *titled}
    if "ev2" not in found and "load" in found and gauges and not has_strain and is_placed:
        kind, known = "readings", (*_LABELS, "diameter", "lever", "load")
    elif like_ev or ("chainage" in found and "ev2" in found):
        kind, known = "moduli", (*_LABELS, "ev1", "ev2", "i0")
        if "chainage" not in found:
            raise ValueError('there is a column of moduli but none of chainage; head it "chainage"')
        if "ev2" not in found:
            raise ValueError(
                f'no column is plainly the measured Ev2 (there is {", ".join(like_ev)}); head it "Ev2 [MPa]"'
            )
    elif {"id", "chainage"} <= set(found) <= {*_LABELS, ""} and separator != " ":
        kind, known = "places", ("chainage", "id", "line", "track")
        if not all(re.fullmatch(_BESIDE_PLACES, keys[index]) for index, _ in found.get("", [])):
            return None
    else:
        return None
    for role in {"chainage", "ev2"} & set(found):
        if len(found[role]) > 1:
            twice = " and ".join(f'"{headings[index]}"' for index, _ in found[role])
            raise ValueError(f"{twice} are columns of the same kind; keep one and rename the other")
    if "chainage" in found and found["chainage"][0][1] == "km" and "m" in keys:
        raise ValueError('the chainage seems split into km and m; join them in one column, like "1+050"')
    if "chainage" in found and {"yards", "yds", "chains"} & set(keys):
        raise ValueError('the chainage seems split over two columns; join them in one, like "12m 34ch"')
    columns = {role: found[role][0] for role in known if role in found}
    if "id" in found:  # a bare "No." beside a named column only counts the rows
        columns["id"] = min(found["id"], key=lambda column: keys[column[0]] in ("no", "nr", "lp"))
    if kind == "readings":
        # A stress needs no plate to convert it, and a stated settlement has had its lever applied.
        loads = sorted(found["load"], key=lambda column: not re.search("pa|m2|m²|si", (column[1] or "").lower()))
        if len({unit for _, unit in loads}) < len(loads):
            raise ValueError("there are several columns of load; put the loadings one below another")
        columns |= dict(zip(("load", "force"), loads, strict=False))
        means = [column for column in gauges if re.match("mean|average", keys[column[0]])]
        name = "settlement" if "settlement" in found else "dial"
        columns |= {f"{name} {count}": column for count, column in enumerate(means or gauges)}
        if name == "settlement" and "dial" in found:
            columns.pop("lever", None)
            titled["lever"] = "1", None
    elif kind == "moduli":  # a date in the title may be the report's, and make an old test pass for a retest
        titled = {role: titled[role] for role in ("line", "track", "layer") if role in titled}
    return Header(number, separator, kind, columns, titled)


def _titled(lines: list[str], separator: str) -> dict[str, tuple[str, str | None]]:
    """What the title rows say in pairs, such as "Plate diameter: 300 mm"."""
    found = {}
    for line in lines:
        parts = [
            part.strip()
            for cell in cells.split(line.lstrip("# "), separator if separator != " " else "\t")
            for part in re.split(r"(?<!\d):|:(?! ?\d)|=", cell)
        ]
        parts = list(filter(None, parts))
        if len(parts) == 1 and re.fullmatch(r"(?i)(track|gleis|tor) +\w{1,3}", parts[0]):
            parts = parts[0].split()
        for label, value, after in zip(parts, parts[1:], [*parts[2:], ""], strict=False):
            role, unit = _role(label)
            if role in (*_LABELS, "place", "diameter", "lever") and len(label) > 1:
                unit = unit or (after if role == "diameter" and after in ("mm", "cm", "m", "in") else None)
                found["chainage" if role == "place" else role] = value, unit
    return found
