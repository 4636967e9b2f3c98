"""From the relaxed market to plans that obey every rule."""
