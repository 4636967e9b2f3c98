"""An agent as a process: how it starts, connects, remembers and refuses."""
