"""Time stamps as people write them, brought to the hours of one year."""
