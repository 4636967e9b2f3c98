# Kept unchanged, for the results and checkpoints that were made from it. See loading/earlier.py.
# A made-up street, planned from its map alone.
catalogue: de-2025
weather: {try_region: 4}  # Potsdam
buildings: ../lindenweg.geojson
