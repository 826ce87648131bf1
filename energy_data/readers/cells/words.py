"""What headers and labels say, in several European languages and in OBIS, NEM and Ausgrid codes.

Patterns match whole words of `plain` text: lower case, without accents, words parted by single spaces.
A compound means its last part, as in Netzbezug, or the part before a quantity, as in Bezugsleistung.
"""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from energy_data.series import Channel

Role = Literal["consumption", "import", "production", "export", "net", "feed", "other", "unknown"]
CHANNELS: dict[Role, Channel] = {
    "consumption": "demand",
    "import": "demand",
    "production": "generation",
    "export": "generation",
    "feed": "generation",
}

_UNIT = re.compile(
    r"(?:(?<![a-z])(?!w\d|^w \d)(k ?|[mg](?: (?=wh))?|kilo ?|mega ?|giga ?)?|(k)(?=wh))"
    r"(?:watts?|w)( ?hrs?| ?hs?| ?hours?| ?stunden?| ?heures?| ?uur)?(?![a-z])"
)
_RATE = re.compile(r"[$€£%°]|(/|\bper |\bpro )\s?[kKM]?[wW]|[/W] ?m\^?[-−]?[2²]|\bk?m/[sh]\b")
_QUANTITY = "energ(?:y|ie)|power|usage|leistung|arbeit|menge|werte?|value|total|zae?hler|stand|gang|k?wh?"
_LONGEST = 300


def any_of(choices: str, heads: str = "") -> re.Pattern[str]:
    """Whole words, and words that may also head a compound. Spaces part choices; `_` is a space in one."""
    words = choices.split()
    if heads:
        words.append(rf"(?:[a-z]{{3,}}|pv|ac)?(?:{'|'.join(heads.split())})(?:s?(?:{_QUANTITY})){{0,2}}\d*")
    return re.compile(rf"\b(?:{'|'.join(words)})\b".replace("_", " "))


_OTHER = any_of(
    r"costs? prices? charges standing cout prix montant eur euros? gbp usd aud chf pence cents? tax "
    r"compensation v volts? tension amps? hz pf k?va k?vah k?varh? factor gas gaz therms? m3 ccf "
    r"temp max (?<!\d_)min maximum minimum capacity co2 carbon soc remaining device direct duration dauer "
    r"duree percent share [qk]\d [3-8]_(?:8|9|29)_\d calculated speed gusts? direction deg hpa humidity accu",
    r"kosten preise? prijs bedrag betrag vergutung voltage spannung frequen\w* reactive\w* blind\w* "
    r"apparente? schein\w* temperat\w* forecast\w* prognos\w* previsions? batter\w* akku\w* powerwall "
    r"speicher\w* discharg\w* residual\w* irradia\w* radiation strahlung gasverbr\w*",
)
_OTHER_UNLESS_IN_WATTS = any_of(r"current(?!_power) (?<!hot_)water")
_SELF_USE = any_of(
    r"self_use self_?consum\w* eigen(?:verbr|deck)\w* direkt_?verbr\w* autocons\w* zelfverbr\w*"
)
_EXPORT = any_of(
    r"returned return ret received to_(?:the_)?grid feed_?out fed sold sell outflow reverse surplus "
    r"b\d aminus 2_(?:8|9|29)_\d abgabe terug\w* immess[ae] immissione excedentes? vertid[ao]",
    r"export(?:s|ed|ee?s?|ation|ad[ao]|iert)? einspeis(?:e|ung|en) eingespeiste? inject\w* "
    r"terug(?:ge)?lever\w* rue?cklieferung ue?berschuss",
)
_IMPORT = any_of(
    r"offtake from_(?:the_)?grid grid_(?:consumption|usage|use|supply) delivered levering geleverd purchased "
    r"purchasing bought buy inflow forward e\d aplus 1_(?:8|9|29)_\d soutir\w* prelev\w* prelievo",
    "import(?:s|ed|ee?s?|ation|ad[ao]|iert)? afname bezugs? bezogene?",
)
_FEED = any_of("feed_?in lieferung")  # suppliers use these for either direction
_SOURCE = any_of(r"pv gg gen solar\w* solaire photovolt\w* wind(?:kraft|energ\w+|power)? eolien\w* zonne\w*")
_PRODUCTION = any_of(
    r"yield produ(?:it|ite|ziert|zierte|zione|ccion|cao|cid[ao]|ksjon|kcja|ttore) genera(?:cion|d[ao])",
    r"generat(?:ion|ed|ing|or) produ[ck]t(?:ion|ie) produce(?:d|erd)? erzeug(?:ung|te?) "
    r"(?:(?<![bv])|(?<=pv))ertrage? opwek(?:king)? opgewekte? opbrengst",
)
_USAGE = any_of("use used", "usage")  # some suppliers call any flow's amount so
_CONSUMPTION = any_of(
    r"conso demand load last gc cl general controlled consomm(?!ateur)\w* forbru[kg] forbrukning",
    "consum(?:ption|ptie|ed?|[oi]|os|id[ao]|at[ao])? verbrauch(?:te?)? verbruikt? netzlast controlledload",
)
_NET = any_of("net netto nette saldo")
_WEAK: dict[Role, re.Pattern[str]] = {
    "net": any_of("grid mains netz reseau"),
    "consumption": any_of("home house household haus maison huis"),
}

TARIFF = any_of(
    r"t_?\d l_?\d [eb]\d tariff?e?s? tarief rate phase fase day night dag nacht tag jour nuit peak off "
    r"offpeak on mid shoulder ht nt hp hc heures pleines creuses normaal normal laag low high hoog dal piek "
    r"(?:hoch|nieder)tarif (?:dal|normaal|dag|nacht)tarief gc cl\d? general controlled [12]_8_[1-9]"
    r" ^[abc](?=_total|_act|_fund) mains_[abc]"
)
CONTROLLED = any_of(r"cl\d?", "controlled(?:load)?")
FILLER = any_of("total totale? totaal gesamt summe sum energy energie active act electricity")
SURELY_COUNTER = any_of(
    "counter index lifetime stand meter_reading",
    r"[ck]umul\w* accumul\w* (?:zae?hler|meter|teller)stande?n?",
)
MAYBE_COUNTER = any_of(r"register reading state total today daily sum [12]_8_\d", r"gesamt\w* tages\w*")
VALUE = any_of(
    "values? volume quantity amount state reading valeur valor waarde menge puissance vermogen",
    r"werte? energ\w+ power leistung",
)
STATUS = any_of(
    "notes? comments? flags? estimated", r"statu[st] qualit\w+ kwaliteit validat\w+ [bo]\wmerk\w+"
)
LABEL = any_of(
    "type typ art register channel kanal direction richting sens flow category entity statistic "
    "sensor obis suffix description metier measurement metric variable field",
    "kennzahl beschreibung richtung",
)
SENSOR = any_of("entity statistic sensor obis")
UNIT = any_of("units? uom unite eenheid unidad unita enhet", "einheit")
HOME = any_of(
    "customer household home house dwelling site building account client kunde klant haushalt nmi mpan mprn "
    "ean prm pdl pod cups lclid dataid esiid metering_point zahlpunkt zaehlpunkt marktlokation"
)
METER = any_of("id meter serial zahler compteur", r"nummer")
IDENTIFIER = any_of(
    "id no nr number serial code meter zahler compteur postcode zip row unnamed interval period "
    "year month week",
    r"nummer identifi\w+",
)
TIME = any_of(
    "times? timestamps? ts date datetime day hour epoch unix utc datum tag jour heure dag uur fecha hora "
    r"start\w* end timezone tz",
    r"zeit\w* tijd\w* horodat\w+",
)
START = any_of(r"start\w* begin beginning from von ab debut van vanaf beginn anfang")
END = any_of(r"end ends ending until to till bis ende fin tot he end(?:time|date|zeit)\w* eind\w*")
ENDING = any_of("(?:interval|period|hour)_ending end_of_(?:the_|each_)?(?:interval|period) intervallende")
END_BY_CUSTOM = any_of("horodate messzeitpunkt")
LOCAL = any_of(r"lo[ck]aa?l\w* ortszeit")
HOUR = any_of("hour hours hr he stunde heure uur hora")
ASIDE = any_of("created updated revision published publish modified reset load_date export_date billing")
PERIOD = any_of(
    r"periods? periode sp interval intervall hour hours hr he hh slot stunde heure uur isp ptu viertel\w*"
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
    foreign = re.search(r"\bmWh?\b", text) or _RATE.search(text[:_LONGEST])
    return found.pop() if len(found) == 1 and not foreign else None


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(plain(text)) is not None


def without_unit(text: str) -> str:
    return " ".join(_UNIT.sub("", plain(text)).split())


@lru_cache(maxsize=4096)
def role(text: str) -> Role:
    """Which flow a name speaks of: "other" is none, "unknown" may be any."""
    foreign = says(_OTHER, text) or (says(_OTHER_UNLESS_IN_WATTS, text) and not unit(text))
    own_use = flow(text) == "production" and _uses(text) and not says(_PRODUCTION, text)  # "PV usage"
    return "other" if foreign or own_use or _RATE.search(text[:_LONGEST]) else flow(text)


def _uses(text: str) -> bool:
    return says(_CONSUMPTION, text) or says(_USAGE, text)


def flow(text: str) -> Role:
    """The flow that a name mentions, even if it is the name of that flow's cost or forecast."""
    if says(_SELF_USE, text):
        return "other"
    exports, imports = says(_EXPORT, text), says(_IMPORT, text)
    if exports or imports:
        return "net" if exports and imports else "export" if exports else "import"
    if says(_FEED, text):
        return "feed"
    if says(_PRODUCTION, text):
        return "unknown" if says(_CONSUMPTION, text) else "production"
    if says(_SOURCE, text):
        return "production"
    if says(_NET, text):
        return "net"
    if _uses(text):
        return "consumption"
    return next((role for role, pattern in _WEAK.items() if says(pattern, text)), "unknown")


def own_words(text: str) -> set[str]:
    """The words of a name that say whose a flow is, and not which way or in what form it was measured."""
    text = re.sub(r"\b(1 [01] )?[12] (8|9|29) \d\b", "", without_unit(text))
    forms = (TARIFF, FILLER, VALUE, SURELY_COUNTER, MAYBE_COUNTER)
    for pattern in (*forms, _EXPORT, _IMPORT, _PRODUCTION, _SOURCE, _CONSUMPTION, _USAGE):
        text = pattern.sub("", text)
    return set(text.split())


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
