"""The parts of the master beside the groups' columns. Each writes itself into the coupling rows."""
