"""Buildings from a map: GeoJSON, GeoPackage or a shapefile."""
