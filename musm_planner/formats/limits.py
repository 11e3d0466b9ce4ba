"""How much input is accepted. Each limit is far above real use, and is checked before the work that it guards."""

from musm_planner.model.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_SCENARIO_BYTES = 20_000_000
MAX_UNZIPPED_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
MAX_DEPTH = 64  # nesting in YAML and XML
MAX_ALIASED_VALUES = 100_000  # values that a YAML file repeats through aliases
MAX_VALUES = 10_000_000  # cells, JSON values or XML tags
MAX_OSM_BYTES = 300_000_000
MAX_LOG_BYTES = 1_000_000_000  # of an autopilot's binary log
MAX_MAP_POINTS = 3_000_000  # points read from a shapefile, a GeoPackage or OpenStreetMap
MAX_TILES = 200  # of an elevation model
MAX_RASTER_CELLS = 2_000_000_000  # cells of an elevation model under the mission


def check_value_count(count: int) -> None:
    """Refuse a file whose parsed form would fill the memory, going by a count of its separators."""
    if count > MAX_VALUES:
        raise InputError(f"has more than the limit of {MAX_VALUES} values")
