"""The files for other programs: a spreadsheet and a GIS."""
