"""SCIP's branch and bound, for the programs that the building model writes."""
