"""Bounds on input, far above real use, so that a wrong file is refused quickly."""

MAX_SCENARIO_BYTES = 20 * 10**6
MAX_FILE_BYTES = 100 * 10**6
MAX_UNPACKED_BYTES = 400 * 10**6
MAX_ROWS = 1_100_000
MAX_CELLS = 20_000_000
MAX_YAML_DEPTH = 20
MAX_YAML_ALIASES = 100_000
MAX_YAML_VALUES = 2_000_000
"""Counted with every alias written out."""
MAX_MAP_BYTES = 50 * 10**6
MAX_XML_MAP_BYTES = 300 * 10**6
MAX_BUILDINGS = 20_000
MAX_MAP_FEATURES = MAX_BUILDINGS
MAX_DEVICE_NAMES = 200
MAX_FOLDER_NAME_BYTES = 200
MAX_FUTURES = 12
LEAST_RELATIVE_WEIGHT = 1e-6
"""Of a future, against the likeliest. Below it, its limits drown in the solver's tolerances."""
MAX_RETROFITS = 8
