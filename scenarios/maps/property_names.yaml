# What the usual sources call the things that we read. On the left stands a tag of tags.py or a building's key.
# Letter case, punctuation and ä against ae do not matter, and a shapefile may cut a name to 10 letters.
anywhere:
  building:levels: >-
    anzahlgs anzahlDerOberirdischenGeschosse storeysAboveGround geschosszahl geschossanzahl anzahlGeschosse
    vollgeschosse
  function: funktion gebaeudefunktion gebaeudenutzung alkis_function citygml_function gfk bezgfk
  height: gebaeudehoehe objekthoehe measuredHeight
  start_date: yearOfConstruction baualtersklasse errichtungsjahr
  roof:shape: dachform roofType

# These names could mean anything elsewhere, so they count only in a map that has one of the source's marks.
sources:
  ALKIS:
    marks: anzahlgs anzahlDerOberirdischenGeschosse gebnutzbez lagebeztxt gebaeudefunktion gfk bezgfk
    names:
      source_id: gml_id uuid oid
      building:levels: aog
      address: lagebeztxt
      location: rellage lageZurErdoberflaeche ofl
      object_type: gebnutzbez bezeich
  CityGML:
    marks: measuredHeight storeysAboveGround roofType yearOfConstruction
    names:
      source_id: gml_id
      function: function
  INSPIRE:
    marks: >-
      currentUse.currentUse heightAboveGround.value dateOfConstruction.end dateOfConstruction.anyPoint
      numberOfFloorsAboveGround
    names:
      function: currentUse.currentUse
      height: heightAboveGround.value
      start_date: dateOfConstruction.end dateOfConstruction.anyPoint
      building:levels: numberOfFloorsAboveGround
      building:flats: numberOfDwellings
  Geofabrik:
    marks: fclass
    names:
      function: type
  the heat cadastre of North Rhine-Westphalia:
    marks: RW_WW RW_WW_spez Fest_ID
    names:
      source_id: Fest_ID
      floor_area_m2: NF
      annual_heat_kwh: RW_WW
      building:levels: STKW
      start_date: GEBAEUDETYP
      addr:housenumber: HAUSNR

# Values, by what they say.
values:
  underground: [underground, Unter der Erdoberfläche, "1200"]
  car_park: [multi-storey, garage_boxes, carports, sheds]
  part: [Bauteil, AX_Bauteil]
  flat_roof: [flat, Flachdach, "1000"]
