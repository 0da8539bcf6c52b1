"""The words by which tables and models name time."""

import re
import unicodedata


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# In the tables that models return, and in targets
TIME_WORDS = ("month", "quarter", "year", "period", "time", "t", "week", "day", "date", "step", "tick", "iteration")
STEP_WORDS = ("t", "time", "step", "tick", "iteration", "period")  # those that belong to no calendar

# In published tables, without their accents
YEAR_WORDS = word_set("year yr yyyy ano anno annee jahr jaar ar aar ev rok vuosi")
QUARTER_WORDS = word_set(
    "quarter qtr qrt trimestre trim quartal vierteljahr vj kwartaal kwartal kvartal negyedev ctvrtleti neljannes "
    "vuosineljannes"
)
HALF_WORDS = word_set("half semester semestre halbjahr halfjaar halvar felev")
MONTH_WORDS = word_set("month mon mth mm mes mese mois monat maand maned manad honap miesiac mesic kuukausi")
_COUNT_WORDS = word_set("step tick iteration obs week day")
_DATE_WORDS = word_set(
    "date time period t datetime timestamp sasdate yearmonth yearqtr yq ym yyyymm datum fecha dato periodo periode "
    "perioden periods tid zeit zeitraum tempo idoszak okres obdobi aika"
)
_KINDS = {"year": YEAR_WORDS, "quarter": QUARTER_WORDS, "half": HALF_WORDS, "month": MONTH_WORDS}
_KINDS |= {"count": _COUNT_WORDS, "date": _DATE_WORDS}
_QUALIFIERS = word_set("observation ref reference model calendar fiscal")

# English first, since an abbreviation goes to the first language that has it
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januar februar marts april maj juni juli august september oktober november desember",
    "januar februar marcius aprilis majus junius julius augusztus szeptember oktober november december",
    "janner feber maerz april maj juni juli augusti september oktober november december",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien",
    "leden unor brezen duben kveten cerven cervenec srpen zari rijen listopad prosinec",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesakuu heinakuu elokuu syyskuu lokakuu marraskuu joulukuu",
)
MONTH_NUMBERS = {"mrt": 3, "mrz": 3} | {
    name[:length]: number
    for names in reversed(_MONTH_NAMES)
    for number, name in reversed(list(enumerate(names.split(), 1)))
    for length in range(3, len(name) + 1)
}


def plain(text: str) -> str:
    """Return text in lower case, without accents and without footnotes in raised digits."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", re.sub(r"[\u00b9\u00b2\u00b3\u2070-\u207f]+\)?", "", text))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])|\s\(.*\)", " ", name)))


def time_kind(name: str) -> str | None:
    """Return what a column's short name ends in: "year", "quarter", "half", "month", "count", "date" or None."""
    words = _words(name)
    is_short = 0 < len(words) < 3 and "per" not in words
    return next((kind for kind, own in _KINDS.items() if is_short and words[-1] in own), None)


def names_only_time(name: str) -> bool:
    """Return whether a name says nothing but time, as "TIME_PERIOD" does, and "release date" does not."""
    return time_kind(name) is not None and all(word in _QUALIFIERS or time_kind(word) for word in _words(name))
