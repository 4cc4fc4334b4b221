"""How much data Cyclescope takes, and how little it can work with."""

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 20 * MEGABYTE  # packed and unpacked alike
BULK_FACTOR = 5  # a workbook's formatted blanks, and its columns of vintages, count for this much less
MAX_TOTAL_BYTES = 50 * MEGABYTE  # of all the files that are read together, unpacked
MAX_COLUMNS = 2_000  # and series, in a file; a panel picks some of them
MAX_ROWS = 250_000  # room for the largest panel in long form
MAX_CELLS = 5_000_000  # rows times columns in all sheets, and again periods times series
MAX_DATES = 50_000  # in a sheet; room for a century of daily figures
MAX_ARCHIVE_FILES = 200
MAX_FILES = 1_000  # read together, in and out of archives
MAX_SHEETS = 500
MAX_RECIPE_BYTES = 200_000

MIN_SERIES = 2
MAX_SERIES = 20  # in the index, and as many again supporting it
MAX_WIDE_SERIES = 200  # that are pooled into sectors, of which there may be MAX_SERIES
MAX_PERIODS = 10_000
MIN_PERIODS = 60  # of growth
MIN_OTHER_PERIODS = 24  # of growth, for a series that supports the index or is part of a sector
MIN_TARGET_QUARTERS = 12
MIN_COMMON_PERIODS = 24  # in which every series has growth

MAX_VINTAGE_FILE_BYTES = 200 * MEGABYTE
MAX_VINTAGE_ARCHIVE_BYTES = 2_000 * MEGABYTE
MAX_VINTAGE_ROWS = 2_000_000
MAX_VINTAGE_CELLS = 50_000_000
MAX_VINTAGES = 2_000
