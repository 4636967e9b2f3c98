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
MAX_MAP_FEATURES = 40_000
MAX_BUILDINGS = 20_000
MAX_FOLDER_NAME_BYTES = 200
