"""How much one import may take in. All lie well above what a real city needs."""

MEGABYTE = 1_000_000

MAX_UPLOAD_BYTES = 200 * MEGABYTE
"""All files dropped on the dashboard together."""

MAX_UNPACKED_BYTES = 1000 * MEGABYTE
"""All files together, with everything unpacked from archives."""

MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 50 * MEGABYTE
"""Past this size an archive may grow at most `MAX_EXPANSION`-fold. Real ones grow about twentyfold."""

MAX_NESTING = 3
"""Archives within archives."""

MAX_FILES = 50_000
MAX_CELLS = 40_000_000
"""Per table."""

MAX_ROAD_POINTS = 2_000_000
"""Points along the drivable roads of OpenStreetMap files."""

MAX_PAIRS = 100_000
"""Origin-destination pairs kept by default. Smaller ones are pooled."""
