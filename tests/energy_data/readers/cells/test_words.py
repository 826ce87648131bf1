import pytest

from energy_data.readers.cells import words


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("unknown", "Vertragskonto|Liefervertrag|Übertrag|Important|Consumer|Product code|Bezugszeitraum"),
        (
            "unknown",
            "Verbrauchsstelle|Erzeugungsanlage|Exportdatum|Window|Extension|Generation usage consumed",
        ),
        ("import", "Netzbezug|Bezugsleistung|importKwh|gridimport|Énergie soutirée|Energia prelevata|A+"),
        ("export", "Überschusseinspeisung|Einspeiseleistung|Teruglevering|Excedentes|1-0:2.8.0"),
        (
            "production",
            "Tagesertrag|PVErtrag|ElectricityProductionUsageKwh|Generation usage|Producción|Opwek",
        ),
        ("consumption", "Stromverbrauch|Verbrauchswerte|Consumo|Current consumption (W)|Forbruk|Usage"),
        (
            "other",
            "Wind speed|Wind (m/s)|Solar (W/m²)|Eigenverbrauch|PV-Verbrauch|Blindbezug|Einspeisevergütung",
        ),
    ],
)
def test_words_match_as_words(role, names):
    assert {name: words.role(name) for name in names.split("|")} == dict.fromkeys(names.split("|"), role)


@pytest.mark.parametrize(
    "name", ["W10", "w2m", "WS10m", "Price (ct/kWh)", "Yield (kWh/kWp)", "GHI W/m2", "G [W m-2]", "W_10"]
)
def test_what_is_no_unit_of_energy_or_power(name):
    assert words.unit(name) is None
