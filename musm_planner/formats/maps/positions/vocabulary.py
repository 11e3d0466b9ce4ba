"""The words that headers use, in the languages of field notes. Those for the compass are in `formats/compass.py`."""

from musm_planner.formats.words import word_set


def _by_word(meanings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, listing in meanings.items() for word in word_set(listing)}


_DIMENSIONS = {
    "lat": "breite breedte bredd bredde leveys szerokość szer šířka širina szélesség ширина πλάτος عرض العرض",
    "lon": "länge laenge lengte längd længde lengde pituus długość dł dług délka dĺžka dužina hosszúság дължина μήκος"
    " طول الطول",
}
DIMENSIONS = frozenset(_by_word(_DIMENSIONS))
"""Words for latitude and longitude that also mean width and length."""
_WITH_HEMISPHERE = {
    "lat": "北纬 北緯 南纬 南緯 북위 남위 с-ш ю-ш noorderbreedte zuiderbreedte",
    "lon": "东经 東経 東經 西经 西経 西經 동경 서경 в-д з-д oosterlengte westerlengte",
    "x": "easting eastings westing rechtswert ostwert",
    "y": "northing northings southing hochwert nordwert",
}
AXES = _by_word(_DIMENSIONS) | _by_word(_WITH_HEMISPHERE)
AXES |= _by_word(
    {
        "lat": "lat latitude latitudes latitud latitudine lattitude breitengrad breedtegraad breddgrad breddegrad"
        " leveysaste enlem lintang vĩ-độ широта шир 纬度 緯度 위도 stla",
        "lon": "lon long lng longitude longitudes longitud longitudine longtitude längengrad laengengrad lengtegraad"
        " längdgrad lengdegrad længdegrad pituusaste boylam bujur kinh-độ долгота довгота долг"
        " 经度 経度 經度 경도 stlo",
        "x": "x",
        "y": "y",
    }
)
HEMISPHERE = word_set(
    "hem hemi hemis hemisphere hemispheres hemisferio hemisferios emisfero emisferi hemisphäre hemisphären halbkugel"
    " halfrond halvklot półkula polokoule yarımküre полушарие 半球"
)
PARTS = _by_word(
    {
        "degrees": "deg degs degree degrees grad grado grados grau graus gradi degré degrés graden graad grader aste"
        " stopnie stupně fok derece derajat độ град градус градусы градусах μοίρες 度 도",
        "minutes": "min mins minute minutes minuto minutos minuti primi minuten minuter minutter minuutit minuty perc"
        " dakika menit phút мин минуты минут λεπτά 分 분",
        "seconds": "ss sec secs second seconds seg segundo segundos secondi seconde secondes sek sekunde sekunden"
        " seconden"
        " sekunder sekunnit sekundy vteřiny másodperc saniye detik giây сек секунды секунд δευτερόλεπτα 秒 초",
        "hemisphere": f"{' '.join(HEMISPHERE)} ns sn ew we eo oe ow wo"
        " ind indicator sign signo signe vorzeichen ref dir quadrant cuadrante",
    }
)
ANGLE_UNITS = _by_word(
    {
        "rad": "rad rads radian radians radianes radianos radianti radiant radianten radialen radiany radyan bogenmaß"
        " bogenmass рад радиан радианы радианах 弧度 ラジアン 라디안",
        "gon": "gon gons grads gradian gradians grades neugrad centesimal centesimales centesimali",
        "semicircles": "semicircle semicircles",
        "arcsec": "arcsec arcsecond arcseconds arc-seconds",
        "e6": "microdegrees microdeg udeg",
        "ddmm": "nmea",
        "sexagesimal": "dms ddm dmm dm gms gmm sexagesimal sexagesimales sexagésimaux sessagesimali"
        " гмс 度分秒 度分 도분초",
    }
)
LENGTH_UNITS = _by_word(
    {
        "metre": "m metre metres meter meters metro metros metri metern metry mtr м метр метры метрах 米 メートル 미터",
        "kilometre": "km kilometre kilometres kilometer kilometers kilometros chilometri км 千米 公里",
        "centimetre": "cm centimetre centimetres centimeter centimeters centimetros см 厘米",
        "millimetre": "mm millimetre millimetres millimeter millimeters milimetros мм 毫米",
        "foot": "ft feet foot ift pie pies pied pieds pé pés piedi fuß fuss voet fot fod ayak jalkaa stopa stopy stóp"
        " kaki фут футы"
        " футах футов 英尺 フィート 피트",
        "US survey foot": "usft ftus sft usfeet usfoot us-survey-foot us-survey-feet us-survey-ft survey-feet"
        " survey-foot survey-ft foot-us feet-us",
        "yard": "yd yds yard yards yarda yardas jardas iarde verges ярд ярды 码 ヤード",
        "Statute mile": "mi mile miles milla millas milhas miglia meile meilen mijl мили миль 英里 マイル",
        "nautical mile": "nmi nautical-mile nautical-miles seemeilen millas-náuticas milles-marins",
        "inch": "inch inches pulgadas pouces polegadas pollici zoll дюймы",
        "chain": "chain chains",
        "link": "links",
        "fathom": "fathom fathoms",
    }
)
"""By the names that PROJ has for them."""
LENGTHS = frozenset(LENGTH_UNITS.values())
POSITION = word_set(
    "location position coordinates coordinate coords coord gps geolocation geopoint geotrace geoshape geo point geom"
    " geometry wkt shape latlon latlng latlong lonlat lnglat longlat xy koordinaten koordinate coordenadas coordenada"
    " coordonnées coordonnée coordinata coördinaat coördinaten koordinat koordinater koordinaatit współrzędne"
    " współrzędna souřadnice ubicación posición posição localização localisation posizione positie координаты"
    " координата 坐标 座標 좌표 位置 经纬度 mgrs utm"
)
UNIT = word_set(
    "unit units uom unidad unidades unidade unité unités unità einheit einheiten eenheid enhet enhed yksikkö jednostka"
    " jednotka birim satuan ед единица единицы 单位 単位 단위 maßeinheit måttenhet"
)
ZONE = word_set("utm zone zona zon huso fuso fuseau strefa zóna sone vyöhyke dilim зона 带号 帯 band banda bande faixa")
SYSTEM = word_set(
    "epsg srid crs srs wkid datum geodeticdatum projection proyección projeção proiezione projektion bezugssystem"
    " koordinatensystem koordinatsystem lagebezug kbs scr src coordinate-system coord-sys coord-system"
    " reference-system spatial-reference sistema-de-referencia sistema-de-coordenadas sistema-di-riferimento"
    " kartendatum géodésique geodésico referencial ellipsoid spheroid elipsoide système-de-coordonnées"
    " système-de-référence układ датум система-координат 坐标系 測地系 座標系 좌표계"
)
HEIGHT = word_set(
    "z alt altitude altitud elev elevation elevations ele height heights depth depths vertical vert geoid höhe tiefe"
    " cota quota altura profondeur profundidad высота"
)
ACTUAL = word_set("actual final installed built corrected adjusted new surveyed measured real true current latest")
LESSER = word_set(
    "planned plan proposed design target nominal old previous prev former original orig raw initial verbatim approx"
    " approximate rounded public base gateway nearest centroid centre center town city offset dist distance shift"
)
"""Labels of a pair of positions that is not where the sensors now are."""
NEUTRAL = POSITION | UNIT | SYSTEM | ZONE
NEUTRAL |= word_set(
    "in en em of the de del la le du di do da der des в and or is as at from for per dd ddd dec decimal decimals"
    " decimales"
    " decimais decimali décimaux dezimal dezimalgrad decimaal десятичные 十进制 十進 geographic geographical geodetic"
    " geog geogr geographische geografische geográfica geograficzna géographique zeměpisná географическая γεωγραφικό"
    " خط pos loc local locale lokal grid map value val signed format gnss rtk dgps axis eje axe achse wert 轴 φ λ phi"
    " lambda horizontal horiz system sistema système final sensor station site node"
)
"""Words that may stand beside an axis, even run together with it, without changing what it means."""
LABELS = ACTUAL | LESSER
LABELS |= word_set(
    "device logger probe mote tag camera cam trap nest tree stem plant well plot field quadrat transect stand sample"
    " sampling obs observed observation survey deployment deploy release capture marker waypoint wpt pt vertex corner"
    " hive receiver antenna gauge tower pole post box object feature stop start end mid middle mean avg average median"
    " estimated estimate calc calculated computed converted derived recorded reported fix fixed manual handheld phone"
    " garmin google earth maps gis proj projected rel relative abs absolute offset origin distance dist world global"
    " enu required optional number num numeric float double text intl international"
)
"""Words that say whose position it is, or how it was come by."""
FOREIGN = word_set(
    "err error errors sd std stdev sigma unc uncertainty acc accuracy precision rms residual delta diff accel vel"
    " velocity speed gyro mag wind max direction name term px pixel pixels orientation rotation angular linear"
)
"""Words that make a column something other than a position: `lat_error`, `accel_x`."""
TOWNS = word_set("tokyo lisbon accra potsdam amersfoort batavia carthage")
"""Names of datums that may as well say where a field is."""
OLD_EARTHS = TOWNS | word_set(
    "bessel clarke hayford krassovsky krasovsky everest airy nad sad psad agd gcj bd baidu amap"
)
"""Words that tell of another datum, without saying which."""
SIGNED = word_set("negative neg negativo negativa négatif négative negativ minus")
UNSIGNED = word_set("positive positivo positiva positif positiv plus")
FACING = word_set(
    "aspect exposure exposition exposición esposizione orientation orientación orientação ausrichtung facing face side"
    " slope wind heading bearing azimuth direction bank shore row block plot sector section area region site field"
    " transect group type class status size sex flag quality code name id label note notes"
    " comment comments remark remarks treatment component channel lane wing country state county province"
    " observer initials operator ward district"
)
"""Names of columns that may hold a compass letter without being a hemisphere."""
