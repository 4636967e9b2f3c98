"""A reader for each format of map. None of them opens a connection or another file that a map names."""
