"""A design run through all 8,760 hours, with tank and battery carried from day to day."""
