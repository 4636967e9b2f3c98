"""The market, its server, the fleet launchers and the study tools. `coordinator.api` is the public API."""
