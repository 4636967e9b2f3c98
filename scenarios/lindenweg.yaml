# A made-up street, planned from its map alone.
catalogue: de-2026
weather: {try_region: 4}  # Potsdam
buildings: lindenweg.geojson
