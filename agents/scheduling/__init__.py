"""Plans that obey every on/off rule. Every cost that the market reports comes from here."""
