"""One run from start to finish: its options, its fleet, its markets and its result files."""
