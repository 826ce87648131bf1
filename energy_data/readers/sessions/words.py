"""What the headers of sessions files say, in several European languages. See `cells.words` for the form."""

from energy_data.readers.cells.words import any_of

PLUG_IN = any_of(
    r"arriv\w* plug(?:ged)?_?in\w* (?<!dis_)connect(?:ed|ion)?(?:time|date)? ankunft\w* eingesteckt "
    r"einsteck\w* angesteckt angeschlossen verbunden aankomst\w* ingeplugd aangesloten branche(?:ment)? "
    r"connexion llegada conexion ankomst\w* tilkoblet innkobling ansluten inkopplad"
)
PLUG_OUT = any_of(
    r"depart\w* leaves? leaving left plug(?:ged)?_?out\w* unplug\w* disconnect\w* abfahrt\w* ausgesteckt "
    r"aussteck\w* abgesteckt getrennt vertrek\w* uitgeplugd losgekoppeld debranche\w* deconnexion salida "
    r"desconexion partenza avreise\w* avgang afgang frakoblet utkobling urkopplad"
)
START = any_of(
    r"\w*start\w* \w*beginn? begin\w* anfang\w* from von debut van vanaf inicio inizio fra fran created"
)
END = any_of(
    r"end(?:ed|time|date|zeit\w*|datum)? \w*ende beendet stop\w* finish\w* done complete\w* until to bis "
    r"eind\w* tot fin fine fim slut\w* til till"
)
FLOWING = any_of(r"charg(?:e|ing) done active aktiv\w* stromfluss lade\w* laad\w*")
"""Of the time for which current flows, which may be far shorter than the stay."""
STAY = any_of(
    r"total gesamt\w* totale? connect\w* plug\w* park\w* stay dwell session standzeit "
    r"\w*steck\w* anschluss\w*"
)
DURATION = any_of(
    r"duration \w*dauer duree \w*duur duracion durata varighet varighed varaktighet stay dwell length "
    r"(?:connect\w*|plug\w*(?:_in)?|park\w*|charg\w*|session|total)_(?:time|hours|minutes) "
    r"time_(?:connected|plugged|parked) (?:lade|stand)zeit la[ad]+e?ti[dj]+"
)
IDLE = any_of(r"idle pause\w* wait\w* category")
TIME_UNITS = {
    "h": any_of("h hrs? hours? std stunden? heures? uur uren timer timmar horas? ore"),
    "min": any_of(r"mins? minut\w*"),
    "s": any_of(r"s secs? sek se[ck][ou]nd\w*"),
}

ENERGY = any_of(
    r"\w*energ\w+ \w*menge charged geladene? consum\w* conso\w* verbrauch verbruik "
    r"forbru[kg] forbrukning usage"
)
DELIVERED = any_of(r"delivered charged geladene? total\w* gesamt\w* session")
NOT_DELIVERED = any_of(
    r"start\w* stop end ende begin\w* anfang meter \w*stand reading costs? prices? \w*kosten \w*preis fees? "
    r"capacity kapazitat soc requested remaining solar pv green grid sonne\w* netz\w* max\w* per co2"
)
TOTAL = any_of(r"\w*tota+le?[st]? sum \w*summe gesamt\w* insgesamt somme average mean")

OWNERS = (
    any_of(r"cars? vehicles? ev vin plate fahrzeug\w* auto kennzeichen vehicule voiture voertuig bil coche"),
    any_of(r"users? userid driver \w*nutzer\w* fahrer utilisateur gebruiker bruker rfid card chip tag"),
    any_of(
        r"home house household customer charger charge_?point cpid wallbox station evse loadpoint ladepunkt "
        r"ladestation borne laadpaal lader ^name$"
    ),
)
"""Who a session belongs to: a car, or failing that a person, or failing that a place."""
NOT_AN_OWNER = any_of(
    "type typ model make soc status state inputs? odometer mileage range power current kwh?"
)
