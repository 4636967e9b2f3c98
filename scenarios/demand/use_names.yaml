# What maps and tables call each use. Letter case, spaces, punctuation and ä against ae do not matter.
#   words: German words, and the values of OpenStreetMap's tags building, amenity and tourism and of INSPIRE
#   endings: of German compounds, such as Grundschule; the longest one decides. One that many uses share,
#     such as -halle, is not listed, so that a new compound is reported and not guessed
#   alkis: the AdV's codes for a building's function (Gebäudefunktion); the narrowest range decides
#   alkis_names: those of the AdV's names that are not among the words, up to their first comma
home:
  words: >-
    house residential detached semidetached_house semi terrace bungalow farm apartments apartment flats
    dormitory dwelling villa townhouse monastery presbytery barracks
    individualResidence collectiveResidence twoDwellings moreThanTwoDwelling residenceForCommunities
    wohn wohnen wohnung wohnungen wohnhaus wohngebäude wohnblock wohnanlage wohnnutzung haus einzelhaus doppelhaus
    doppelhaushälfte reihenhaus reihenendhaus reihenmittelhaus stadthaus hochhaus mietshaus plattenbau
    bauernhaus forsthaus pfarrhaus ferienhaus kloster kaserne mischnutzung efh zfh dhh rh reh rmh mfh gmh gmfh
  endings: familienhaus wohnhaus wohngebäude wohnheim wohnung wohnturm wohnhochhaus
  alkis: 1000-1025 1100 1110 1120-1123 1130-1131 1200-1311 2310 2320 2421 3048 3073 3100
  alkis_names:
    - Gemischt genutztes Gebäude mit Wohnen
    - Wohngebäude mit Gemeinbedarf
    - Wohngebäude mit Handel und Dienstleistungen
    - Wohngebäude mit Gewerbe und Industrie
    - Wohn- und Verwaltungsgebäude
    - Wohn- und Bürogebäude
    - Wohn- und Geschäftsgebäude
    - Wohn- und Geschäftshaus
    - Wohn- und Betriebsgebäude
    - Wohn- und Wirtschaftsgebäude
    - Land- und forstwirtschaftliches Wohn- und Betriebsgebäude
    - Land- und forstwirtschaftliches Wohngebäude
    - Gebäude zur Freizeitgestaltung
    - Gebäude für Handel und Dienstleistung mit Wohnen
    - Gebäude für Gewerbe und Industrie mit Wohnen
    - Gebäude für öffentliche Zwecke mit Wohnen
    - Bahnwärterhaus
office:
  words: >-
    offices commercial government public civic townhall bank doctors dentist police post_office fire_station
    courthouse train_station commerceAndServices publicServices
    büro bürohaus verwaltung rathaus sparkasse kreditinstitut versicherung post polizei feuerwehr kanzlei
    parlament botschaft bezirksregierung ärztehaus dienstleistung dienstleistungen ghd amt finanzamt
    zollamt postamt landratsamt
  endings: >-
    bürogebäude büro verwaltungsgebäude verwaltung praxis gericht wache büroturm bürohochhaus
    feuerwehrgerätehaus feuerwehrhaus
  alkis: 2010-2040 2160 2180 3000-3019 3035 3053-3054 3060 3070-3072 3090-3098
  alkis_names:
    - Gebäude für Handel und Dienstleistungen
    - Gebäude für Forschungszwecke
    - Gebäude für betriebliche Sozialeinrichtung
    - Gebäude für öffentliche Zwecke
    - Gebäude für soziale Zwecke
    - Gebäude für Sicherheit und Ordnung
    - Rundfunk
    - Empfangsgebäude
    - Bahnhofsgebäude
school:
  words: >-
    kindergarten childcare college university library education
    kita krippe kinderkrippe kindertagesstätte hort gymnasium berufskolleg universität bibliothek bücherei
    bildung forschungsinstitut
  endings: schule schulgebäude
  alkis: 3020-3024 3037 3065
  alkis_names: [Gebäude für Bildung und Forschung, Hochschulgebäude (Fachhochschule]
shop:
  words: >-
    retail supermarket kiosk pharmacy store
    kaufhaus autohaus einkaufszentrum markthalle geschäftsgebäude geschäftshaus apotheke bäckerei metzgerei
    discounter tankstelle
  endings: laden geschäft handel markt verkaufshalle kaufhalle
  alkis: 2050-2056 2130
restaurant:
  words: cafe café pub bar fast_food gasthaus gasthof gastronomie kneipe imbiss kantine mensa
  endings: gaststätte
  alkis: 2080-2083
  alkis_names: [Gebäude für Bewirtung]
hotel:
  words: >-
    guest_house hostel motel nursing_home social_facility
    pension heim pflegeheim altenheim altersheim seniorenheim kinderheim schullandheim obdachlosenheim
    asylbewerberheim gästehaus justizvollzugsanstalt
  endings: pflegeheim herberge hotel hotelturm
  alkis: 1021-1022 1025 2070-2073 3064 3066 3075
  alkis_names: [Gebäude für Beherbergung]
hall:
  words: >-
    sport sports sports_hall sports_centre gym community_centre theatre cinema museum church chapel cathedral
    mosque synagogue temple place_of_worship
    gemeindehaus gemeindezentrum bürgerhaus gotteshaus synagoge moschee tempel theater kino konzertgebäude
    veranstaltungsgebäude schloss hallenbad schwimmbad badegebäude jugendzentrum seniorenfreizeitstätte freizeit
    halle
  endings: >-
    kirche kapelle saal vereinsheim freizeitheim gemeinschaftshaus sporthalle turnhalle gymnastikhalle
    tennishalle ballhalle kletterhalle schwimmhalle eishalle kegelhalle bowlinghalle spielhalle mehrzweckhalle
    stadthalle gemeindehalle bürgerhalle festhalle schützenhalle kulturhalle kunsthalle konzerthalle
    kongresshalle veranstaltungshalle ausstellungshalle messehalle trauerhalle feierhalle aussegnungshalle
  alkis: 2060 2090-2095 3030-3047 3061-3063 3081 3200-3221
  alkis_names:
    - Freizeit- und Vergnügungsstätte
    - Gebäude für kulturelle Zwecke
    - Gebäude für religiöse Zwecke
    - Gebäude für Erholungszwecke
    - Gebäude für Sportzwecke
    - Gebäude zum Sportplatz
hospital:
  words: clinic healthcare klinikum heilanstalt sanatorium
  endings: krankenhaus klinik
  alkis: 3050-3052 3240-3242
  alkis_names: [Gebäude für Gesundheitswesen, Gebäude für Kurbetrieb]
workshop:
  words: >-
    industrial manufacture warehouse factory
    gewerbe industrie handwerk produktion fabrik brauerei brennerei sägewerk lager lagerhaus betriebsgebäude
    produktionsgebäude gewerbegebäude industriegebäude speditionsgebäude straßenmeisterei waschstraße
  endings: >-
    werkstatt lagerhalle werkhalle werkshalle werkstatthalle produktionshalle gewerbehalle industriehalle
    fabrikhalle fabrikationshalle fertigungshalle montagehalle betriebshalle logistikhalle versandhalle
    waschhalle lagergebäude fabrikgebäude gewerbebetrieb
  alkis: 2000 2100-2131 2143 2150 2200 2400-2411 2420-2424
  alkis_names:
    - Gebäude für Wirtschaft oder Gewerbe
    - Gebäude für Gewerbe und Industrie
    - Sonstiges Gebäude für Gewerbe und Industrie
    - Betriebsgebäude zu Verkehrsanlagen
    - Betriebsgebäude für Straßenverkehr
    - Betriebsgebäude für Schienenverkehr
unheated:
  words: >-
    garage garages carport parking shed hut roof canopy shelter greenhouse glasshouse barn stable cowshed sty
    farm_auxiliary outbuilding allotment_house boathouse hangar silo storage_tank digester slurry_tank
    service transformer_tower water_tower tower bunker container toilets tent gazebo pavilion grandstand
    bridge construction ruins collapsed demolished proposed no ancillary
    gartenhaus wochenendhaus gewächshaus treibhaus überdachung parkhaus parkdeck parken
    wartehalle reithalle bootshaus kühlhaus speichergebäude wirtschaftsgebäude trafostation trafo
    umformer umspannwerk elektrizitätswerk gaswerk wasserwerk heizwerk kesselhaus pumpstation pumpwerk
    wasserbehälter toilette müllbunker schutzbunker schutzhütte ruine unbeheizt nicht_beheizt
    parkplatz parkpalette parkgebäude stellplatz garagenhof
  endings: >-
    garage garagen schuppen scheune stall stallgebäude laube turm nebengebäude gerätehaus gerätehalle
    maschinenhalle fahrzeughalle wagenhalle flugzeughalle bootshalle kühlhalle kalthalle
  alkis: 1312-1313 2140-2142 2210-2213 2412 2431 2444 2460-2465 2500-2623 2700-2742 3074 3272 3281
  alkis_names:
    - Gebäude für Vorratshaltung
    - Gebäude zum Parken
    - Gebäude zur Versorgung
    - Gebäude zur Versorgungsanlage
    - Gebäude zur Energieversorgung
    - Gebäude zur Wasserversorgung
    - Gebäude zur Elektrizitätsversorgung
    - Gebäude zur Gasversorgung
    - Gebäude für Fernmeldewesen
    - Gebäude an unterirdischen Leitungen
    - Gebäude zur Entsorgung
    - Gebäude zur Abwasserbeseitigung
    - Gebäude der Kläranlage
    - Gebäude zur Abfallbehandlung
    - Gebäude für Land- und Forstwirtschaft
    - Land- und forstwirtschaftliches Betriebsgebäude
unknown:
  words: yes true 1 gebäude sonstiges unbekannt
  alkis: "9998"
  alkis_names: [Nach Quellenlage nicht zu spezifizieren]
