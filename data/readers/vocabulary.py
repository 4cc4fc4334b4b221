"""What the labels of columns and header rows say of their contents, in several languages."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    SUBJECT = auto()  # what is measured; also any label that is not known
    ID = auto()  # names a series by itself
    TITLE = auto()
    PLACE = auto()
    TREATMENT = auto()  # seasonal adjustment, transformation
    UNIT = auto()
    CODE = auto()  # stands for something that another column usually spells out
    FREQUENCY = auto()
    FLAG = auto()
    RELEASE = auto()  # a date that is not the period observed
    ASIDE = auto()  # says nothing of what the series is
    VALUE = auto()


_OF_PEOPLE = r".*\b(labou?r|force|market|employment|activity|work(ing)?|professional|marital) status"
# The first match counts. Labels are folded first.
_LABELS = {
    Role.VALUE: r"(obs|observation|data)? ?values?|valeur|valor|valore|wert|waarde|varde|verdi|値",
    Role.RELEASE: r".*\b(release|updated?|revised|publication|published|extracted|vintage)\b.*|years"
    r"|.*(mise a jour|stand vom).*|stand|periodo disponible|fecha de consulta"
    r"|realtime (start|end).*|(series|date) (start|end|range)|(start|end) (date|period)",
    Role.FLAG: rf"(?!{_OF_PEOPLE})(.* )?(flags?|status|statut|footnotes?( codes?)?|qualite|quality)"
    r"|symbole?s?|codes|obs (conf|com|pre break)|value q|annotation|注釈",
    Role.ASIDE: r"(important )?notes?|note (source|indicator|classif)|comments?|remarks?|bemerkung"
    r"|(data )?source.*|quelle|fuente|fonte|line( ?number)?|table( ?name)?|tabelle|tabela|tabla"
    r"|decimal(e?s)?|dezimalstellen|terminated|termine|dguid|coordinate|coordonnee|dataflow|action"
    r"|structure( id)?|no\.? obs|collection.*|time (format|code|label)|zeit (code|label)|contact"
    r"|\d+ (merkmal|variable) (code|label)|compil.*|scalar id|uom id|identificateur .*",
    Role.FREQUENCY: r"freq|(time )?frequency( of observation)?|frequence|frequenz|frecuencia"
    r"|periodici(te|ty|dad)",
    Role.ID: r"(series|serie)? ?(id|key)|%?series ?(code|reference)|codigo de la serie|cdid|idbank"
    r"|unique identifier|mnemonic|ticker",
    Role.TITLE: r"(series )?(title|descriptions?)( compl)?|series ?name|libelle|titel|titulo|titre",
    Role.UNIT: r"(pre|value )?units?( of)?( measure| mult(iplier)?)?|uom|scalar factor|multiplier|scale"
    r"|powercode|cl unit|magnitude|base (per(iod)?|year)|unit index base|(mass)?einheit|enhet|eenheid|単位"
    r"|unites?( de mesure)?|facteur scalaire|unidad(e|es)?( de medida)?|descripcion de las unidades",
    Role.TREATMENT: r"s adj|(seasonal )?adjustment|seasonality|transformation|series type|.*bereinigung.*"
    r"|desaisonnalisation",
    Role.PLACE: r"geo(graphy)?|ref area|reference area|country( name)?|location|region|state|land|pays|pais",
    Role.CODE: r".*( code| id|コード|\(codigo\))|code|cod\.?|vector|vecteur",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _LABELS.items()}

_UNIT_WORDS = (
    r"%|[$€£¥]|per ?cent(age)?( points?)?|prozent|pct|index|indice|points?|number|anzahl|nombre"
    r"|units?|persons?|personen|hours|stunden|tonnes?|tons|dollars?|euros?|usd|eur|gbp|jpy|cad|aud|sek|nok"
    r"|yen|kronor|thousands?|[mb]illions?|milliers|mio|mill|mrd|tsd|mn|bn|m|'?000'?s?|1[ ,.]?000([ ,.]?000)?"
    r"|x|in|of|en|de|chained|current|constant|prices|\(\d{4}\)"
)
_UNIT = re.compile(rf"(?!(?:prices|current)$)[(\[]?(?:(?:{_UNIT_WORDS})(?![a-z0-9])[ ,.(]*|[$€£¥])++[)\]]?")
_INDEX_BASE = re.compile(
    r"[(\[]?((index|indice|base|basis|year)[ ,:(]*)*([\d /-]+|\w{3,9} \d{4})? ?= ?100[)\]]?"
)
_TREATMENT = re.compile(
    r"n?sa|sca|swda|cvs(-cjo)?|(not |un)?adjusted|original(werte)?|trend(-cycle)?"
    r"|(not |calendar and )?seasonally (and \w+ )?(un)?adjusted( data| at annual rates)?( \(.*\))?"
    r"|[\w -]*bereinigt"
)
_FREQUENCY = re.compile(
    r"(dai|week|month|quarter|year)ly(,.*)?|annual|months?|quarters?|monate?|monatlich|quartale?|jahr"
    r"|mensuel(le)?"
)
_DATE_LABEL = re.compile(
    r"(observation|obs|ref|reference|sas|time)? ?"
    r"(date|month|quarter|period|time|datum|monat|fecha|mes|mois)s?"
    r"|period(e|en|o)( de reference)?|tid|manad|maned|zeit(raum)?|data"
)
_SUBJECT = re.compile(r"series|indicator|variable|measure|item|subject|\w*\d\w*", re.I)  # or a code
_NOTHING = re.compile(r"not applicable|sans objet|sin unidad|null|_z|-+|n/?a|none|\.+|[:…]")


@lru_cache(maxsize=4_096)
def folded(text: str) -> str:
    """Return the text in lower case and without accents, so that one spelling stands for many."""
    letters = unicodedata.normalize("NFKD", text[:200].lower())
    plain = "".join(c for c in letters if not "\u0300" <= c <= "\u036f")
    return " ".join(unicodedata.normalize("NFC", plain).split())


def words_of(name: str, about: str) -> str:
    """Return a series' id, title and unit for patterns to match: folded, and with spaces for underscores."""
    return folded(f"{name} {about}").replace("_", " ")


def _bare(label: str) -> str:
    """Return a label without what follows it, as in "OBS_VALUE: Observation value" or "GEO (Labels)"."""
    label = re.sub(r" ?(\[.*\]|\(labels?\)|\.label)$", "", folded(label).partition(":")[0])
    return label.replace("(codes)", "code").replace("_", " ").strip()


@lru_cache(maxsize=4_096)
def role_of_label(label: str) -> Role:
    bare = _bare(label)
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(bare)), Role.SUBJECT)


@lru_cache(maxsize=4_096)
def role_of_text(text: str) -> Role:
    """Return what a header cell's own text is, such as a unit, where its row has no telling label."""
    text = folded(text)
    if _UNIT.fullmatch(text) or _INDEX_BASE.fullmatch(text):
        return Role.UNIT
    if _TREATMENT.fullmatch(text):
        return Role.TREATMENT
    return Role.FREQUENCY if _FREQUENCY.fullmatch(text) else Role.SUBJECT


def names_dates(label: str) -> bool:
    return label[:1].isalpha() and bool(_DATE_LABEL.fullmatch(_bare(label)))


def announces_subject(label: str) -> bool:
    return bool(_SUBJECT.fullmatch(label))


def is_no_name(label: str) -> bool:
    """Return whether a column's label, such as "value", could be that of any series."""
    return label.lower() in ("", "total") or role_of_label(label) is Role.VALUE


def says_nothing(text: str) -> bool:
    return not text or bool(_NOTHING.fullmatch(text.lower()))
