"""The experimenter's side, which may see everything: compact model, report, replay and leak test."""
