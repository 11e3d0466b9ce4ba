"""North, south, east and west in the languages of field notes. A *mark* is any word or letter for one of them."""

from collections.abc import Collection
from functools import lru_cache

from musm_planner.formats.text import quote
from musm_planner.formats.words import squeezed, word_set, words
from musm_planner.model.errors import InputError

# The marks for north | south | east | west, and then words of a header that give the language away.
_LISTS = {
    "English": "n north northern northing northings | s south southern southing | e east eastern easting eastings"
    "| w west western westing |",
    "Spanish, French, Italian or Portuguese": "n norte nord | s sur sud sul austral | e l este est leste"
    "| o oeste ouest ovest oest poniente occidente occidental |"
    " latitud longitud latitudine longitudine nom nombre nome estacion"
    " estacao stazione capteur sensore punto ponto punt sitio sito lieu parcela parcelle codigo codice fecha grados"
    " graus gradi degres minutos hemisferio emisfero coordenadas coordonnees ubicacion posicion emplacement altitud"
    " sonde sonda ruche piege puits pozo taille remarque observaciones identifiant",
    "German": "n nord nördlich nördliche nördl nordwert hochwert n-Br | s süd sued südlich südliche südl s-Br"
    "| o ost östlich östliche östl oestlich ostwert rechtswert ö-L | w west westlich westliche westl w-L"
    "| breite länge laenge breitengrad längengrad laengengrad messstelle messpunkt standort bezeichnung höhe"
    " bemerkung koordinaten minuten",
    "Dutch": "n nb noord noorderbreedte | z zb zuid zuiderbreedte | o ol oost oosterlengte | w wl west westerlengte"
    "| breedte lengte breedtegraad lengtegraad naam meetpunt locatie",
    "Swedish, Danish or Norwegian": "n nord norr | s syd sør söder | o ø öst øst öster | v väst vest väster"
    "| namn navn plats sted bredd bredde längd længde lengde breddgrad breddegrad längdgrad lengdegrad længdegrad",
    "Finnish": "p pohjoinen pohjoista | e etelä eteläistä | i itä itäistä | l länsi läntistä"
    "| nimi leveys pituus leveysaste pituusaste",
    "Polish": "n pn płn północ północna | s pd płd południe południowa | e wsch wschód wschodnia"
    "| w zach zachód zachodnia | nazwa szerokość długość",
    "Czech, Slovak or Croatian": "s s-š sever sjever severní | j j-š jih juh jug jižní | v i v-d východ východní istok"
    "| z z-d západ západní | název šířka délka dĺžka naziv širina dužina",
    "Hungarian": "é észak északi é-sz | d dél déli d-sz | k kelet keleti k-h | ny nyugat nyugati ny-h"
    "| név szélesség hosszúság",
    "Romanian": "n nord | s sud | e est | v vest | nume denumire",
    "Turkish": "k kuzey | g güney | d doğu | b batı | enlem boylam",
    "Indonesian": "u lu utara | s ls selatan | t bt timur | b bb barat | lintang bujur nama",
    "Vietnamese": "b bắc | n nam | đ đông | t tây | vĩ kinh tên",
    "Greek": "β βόρεια βόρειο | ν νότια νότιο | α ανατολικά ανατολικό | δ δυτικά δυτικό |",
    "Russian, Ukrainian or Bulgarian": "с с-ш пн пн-ш север северная северной північна"
    "| ю ю-ш пд пд-ш юг южная южной південна | в в-д сх сх-д и-д восток восточная восточной східна"
    "| з з-д зх зх-д запад западная западной західна |",
    "Chinese, Japanese or Korean": "北 北纬 北緯 북 북위 | 南 南纬 南緯 남 남위 | 东 東 东经 東経 東經 동 동경"
    "| 西 西经 西経 西經 서 서경 |",
    "Arabic or Persian": "شمال شمالا شمالی | جنوب جنوبا جنوبی | شرق شرقا شرقی | غرب غربا غربی |",
}
_LANGUAGES = {
    language: {mark: way for way, marks in zip("NSEW", listing.split("|"), strict=False) for mark in word_set(marks)}
    for language, listing in _LISTS.items()
}
_CLUES = {language: word_set(listing.split("|")[4]) for language, listing in _LISTS.items()}
MARKS = frozenset(mark for marks in _LANGUAGES.values() for mark in marks)


@lru_cache(maxsize=1024)
def mark_of(text: str) -> str:
    """The mark that `text` is, such as `сш` for `с. ш.`; empty if it is none."""
    mark = "ø" if text.strip(" .") in ("Ö", "ö") else squeezed(text)  # without its dots it would be an O
    return mark if mark in MARKS else ""


def ways_of(mark: str) -> str:
    """Which of N, S, E and W the mark may mean. English comes first."""
    return _LANGUAGES["English"].get(mark) or "".join(sorted({marks.get(mark, "") for marks in _LANGUAGES.values()}))


def are_opposite(marks: Collection[str], side: str) -> bool:
    """Whether some language has both ways of the `side`, NS or EW, among these marks."""
    return any(set(side) <= {ways.get(mark) for mark in marks} for ways in _LANGUAGES.values())


def ways_in(of_latitudes: Collection[str], of_longitudes: Collection[str], context: Collection[str]) -> dict[str, str]:
    """What each mark of a file means, in the language that has them all. `context` is the text around them."""
    marks = sorted({*of_latitudes, *of_longitudes})
    fitting = {
        language: {mark: ways[mark] for mark in marks}
        for language, ways in _LANGUAGES.items()
        if all(ways.get(mark) in ("N", "S") for mark in of_latitudes)
        and all(ways.get(mark) in ("E", "W") for mark in of_longitudes)
    }
    if "English" in fitting:
        return fitting["English"]
    if not fitting:  # a file may still mix languages, if each of its marks has one meaning
        sides = [(mark, set(ways_of(mark)) & set("NS" if mark in of_latitudes else "EW")) for mark in marks]
        if unclear := [mark for mark, ways in sides if len(ways) != 1]:
            raise InputError(f"{quote(unclear[0].upper())} is ambiguous as a hemisphere")
        return {mark: ways.pop() for mark, ways in sides}
    said = {word for text in context for word in words(text)}
    # A header such as `E/O` lists a language's marks.
    listed = {word for text in context if "/" in text and MARKS.issuperset(words(text)) for word in words(text)}
    scores = {name: len(said & _CLUES[name]) + len(listed & _LANGUAGES[name].keys()) for name in fitting}
    (language, ways), *others = ((name, ways) for name, ways in fitting.items() if scores[name] == max(scores.values()))
    for other, mark in ((other, mark) for other, rival in others for mark in marks if rival[mark] != ways[mark]):
        raise InputError(
            f"{quote(mark.upper())} is ambiguous: it is {ways[mark]} in {language}, "
            f"and {fitting[other][mark]} in {other}"
        )
    return ways
