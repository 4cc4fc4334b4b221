"""How much data Cyclescope takes, and how little it can work with."""

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 20 * MEGABYTE  # packed and unpacked alike
MAX_COLUMNS = 2_000  # in a file; a panel picks MAX_SERIES of them
MAX_ROWS = 250_000  # room for the largest panel in long form
MAX_ARCHIVE_FILES = 200

MIN_SERIES = 2
MAX_SERIES = 20
MAX_PERIODS = 10_000
MIN_PERIODS = 60  # of growth
MIN_COMMON_PERIODS = 24  # in which every series has growth

MAX_VINTAGE_FILE_BYTES = 200 * MEGABYTE
MAX_VINTAGE_ARCHIVE_BYTES = 2_000 * MEGABYTE
MAX_VINTAGE_ROWS = 2_000_000
