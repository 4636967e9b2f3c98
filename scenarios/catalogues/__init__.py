"""Where a scenario's defaults come from: the bundled catalogues, and users' own."""
