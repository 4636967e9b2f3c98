"""SCIP, for the programs that the building model writes."""
