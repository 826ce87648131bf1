"""What headers and labels say, in English, German, French and Dutch, and in OBIS, NEM and Ausgrid codes.

Patterns are matched against `plain` text: lower case, without accents, words parted by single spaces.
"""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Role = Literal["consumption", "import", "production", "export", "net", "feed", "other", "unknown"]

_UNIT = re.compile(
    r"(?:(?<![a-z])(k ?|[mg](?: (?=wh))?|kilo ?|mega ?|giga ?)?|(k)(?=wh))"
    r"(?:watts?|w)( ?hrs?| ?hs?| ?hours?| ?stunden?| ?heures?| ?uur)?(?![a-z])"
)
_LONGEST = 300


def _any(choices: str, stems: str = "") -> re.Pattern[str]:
    """Whole words, or stems anywhere in a word. Choices are parted by spaces; `_` is a space within one."""
    whole = rf"\b(?:{'|'.join(choices.split())})\b"
    return re.compile("|".join([whole, *stems.split()]).replace("_", " "))


_OTHER = _any(
    r"costs? prices? charges standing cout prix montant eur euros? gbp usd aud chf pence cents? tax "
    r"compensation v volts? current(?!_power) amps? hz pf k?va k?vah k?varh? factor gas gaz therms? m3 ccf "
    r"(?<!hot_)water temp max (?<!\d_)min(?=_|$) maximum minimum capacity co2 carbon soc remaining device "
    r"self_use direct duration dauer duree percent share [qk]\d [3-8]_(?:8|9|29)_\d calculated",
    r"kosten preis prijs bedrag betrag voltage spannung tension frequen reactive blind apparent schein "
    r"temperat forecast prognos prevision batter accu\b akku powerwall speicher discharg self_?consum "
    r"eigenverbr eigendeck direktverbr direkt_verbr autoconso zelfverbr residual irradia gasverbr",
)
_EXPORT = _any(
    r"returned return ret received to_(?:the_)?grid feed_?out fed sold sell outflow reverse surplus "
    r"b\d aminus 2_(?:8|9|29)_\d abgabe",
    "export einspeis eingespeist inject terug ruckliefer rueckliefer uberschuss ueberschuss immess",
)
_IMPORT = _any(
    r"offtake from_(?:the_)?grid grid_(?:consumption|usage|use|supply) delivered levering geleverd purchased "
    r"bought buy inflow forward e\d aplus 1_(?:8|9|29)_\d",
    "import afname bezug bezogen soutir prelev",
)
_FEED = _any("feed_?in lieferung")  # suppliers use these for either direction
_PRODUCTION = _any(
    "pv gg gen yield",
    r"generat produc produk produz erzeug ertrag solar solaire photovolt \bwind(?!ow) eolien opwek opgewekt "
    "opbrengst zonne",
)
_CONSUMPTION = _any(
    "conso use used demand load last gc cl general controlled",
    "consum consomm usage verbrauch verbruik netzlast controlledload",
)
_NET = _any("net netto nette saldo")
_WEAK: dict[Role, re.Pattern[str]] = {
    "net": _any("grid mains netz reseau"),
    "consumption": _any("home house household haus maison huis"),
}

TARIFF = _any(
    r"t_?\d l_?\d [eb]\d tariff?e?s? tarief rate phase fase day night dag nacht tag jour nuit peak off "
    r"offpeak on mid shoulder ht nt hp hc heures pleines creuses normaal normal laag low high hoog dal piek "
    r"(?:hoch|nieder)tarif (?:dal|normaal|dag|nacht)tarief gc cl\d? general controlled [12]_8_[1-9]"
    r" ^[abc](?=_total|_act|_fund) mains_[abc]"
)
CONTROLLED = _any(r"cl\d?", "controlled")
FILLER = _any("total totale? totaal gesamt summe sum energy energie active act electricity")
SURELY_COUNTER = _any(
    "counter index lifetime stand meter_reading",
    "cumul kumul zahlerstand zaehlerstand meterstand tellerstand",
)
MAYBE_COUNTER = _any(r"register reading state total today daily sum [12]_8_\d", "gesamt tages")
VALUE = _any("values? volume quantity amount state reading valeur waarde menge", "wert energ power leistung")
MEASURED = _any("use used demand load", "consum usage verbrauch verbruik generat produc")
STATUS = _any("notes? comments? flags? estimated", "status statut qualit kwalit validat bemerk opmerk")
LABEL = _any(
    "type typ art register channel kanal direction richtung richting sens flow category entity statistic "
    "sensor obis suffix description metier measurement metric variable field",
    "kennzahl beschreibung energierichtung",
)
UNIT = _any("units? uom unite eenheid", "einheit")
HOME = _any(
    "customer household home house dwelling site building account client kunde klant haushalt nmi mpan mprn "
    "ean prm pdl pod lclid dataid esiid metering_point zahlpunkt zaehlpunkt marktlokation"
)
IDENTIFIER = _any(
    "id no nr number serial code meter zahler compteur postcode zip row unnamed interval period "
    "year month week",
    "nummer identifi",
)
TIME = _any(
    "time times timestamp ts date datetime day hour epoch unix utc datum tag jour heure dag uur",
    r"\bstart \bend\b zeit tijd horodat",
)
START = _any("start starts starting begin beginning from von ab debut van vanaf beginn anfang", "^start")
END = _any("end ends ending until to till bis ende fin tot eind einde he", "^end(?:time|date|zeit) ^eind")
ENDING = _any("(?:interval|period|hour)_ending end_of_(?:the_|each_)?(?:interval|period) intervallende")
END_BY_CUSTOM = _any("horodate messzeitpunkt")
HOUR = _any("hour hours hr he stunde heure uur")
ASIDE = _any("created updated revision published publish modified reset load_date export_date billing")
PERIOD = _any(
    "periods? periode sp interval intervall hour hours hr he hh slot stunde heure uur isp ptu", "viertel"
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    text = re.sub(r"\bA([+-])(?!\w)", lambda a: "aplus" if a[1] == "+" else "aminus", text[:_LONGEST])
    text = re.sub(r"(?<=[a-z]{2})(?<![\W_]k)(?=[A-Z])", " ", re.sub(r"(?<=[a-z])(?=kW)", " ", text))
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def says(pattern: re.Pattern[str], text: str) -> bool:
    return pattern.search(plain(text)) is not None


def unit(text: str) -> str | None:
    """The one unit of energy or power that `text` names."""
    found = {
        (prefix or glued)[:1].upper().replace("K", "k") + ("Wh" if hours else "W")
        for prefix, glued, hours in _UNIT.findall(plain(text))
    }
    return found.pop() if len(found) == 1 and not re.search(r"\bmWh?\b", text) else None


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(plain(text)) is not None


def without_unit(text: str) -> str:
    return " ".join(_UNIT.sub("", plain(text)).split())


def role(text: str) -> Role:
    """Which flow a name speaks of: "other" is surely none, "unknown" may be any."""
    per_unit = re.search(r"[$€£%°]|(/|\bper |\bpro )\s?[kKM]?[wW]|/m[2²]", text[:_LONGEST])
    if per_unit or says(_OTHER, text):
        return "other"
    exports, imports = says(_EXPORT, text), says(_IMPORT, text)
    if exports or imports:
        return "net" if exports and imports else "export" if exports else "import"
    if says(_FEED, text):
        return "feed"
    produces, consumes = says(_PRODUCTION, text), says(_CONSUMPTION, text)
    if produces:
        return "unknown" if consumes else "production"
    if says(_NET, text):
        return "net"
    if consumes:
        return "consumption"
    return next((role for role, pattern in _WEAK.items() if says(pattern, text)), "unknown")


def day_order(text: str) -> str | None:
    """The order that a format such as dd/mm/yyyy or TT.MM.JJJJ spells out."""
    for order, pattern in (
        ("ymd", r"\b(yy|yyyy|jjjj|aaaa) mm? (dd?|tt|jj)\b"),
        ("dmy", r"\b(dd?|tt|jj) mm? (yy|jj|aa)"),
        ("mdy", r"\bmm? dd? yy"),
    ):
        if re.search(pattern, " ".join(re.findall(r"[a-z]+", text[:_LONGEST].lower()))):
            return order
    return None
