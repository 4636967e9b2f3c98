"""The owner's sheet: one printed page on a building's plan, in English and in German."""
