"""A real low-voltage grid from pandapower, as feeders. It needs the extra `grid`."""
