"""The calendar, and the typical days that stand for the year."""
