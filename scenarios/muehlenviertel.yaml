# A made-up quarter: blocks and a school close together, and single houses along a lane. Who joins a heat network?
catalogue: de-2026
weather: {try_region: 4}  # Potsdam
buildings: muehlenviertel.osm
heat_network:
  plant: {at: [13.01968, 52.43023]}
