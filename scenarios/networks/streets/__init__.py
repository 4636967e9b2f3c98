"""From a map's streets to the trenches that a heat network may use."""
