"""A building's electricity and heat over the year: measured, generated, or some of each."""
