"""The most that the reader takes. docs/formats.md states these numbers, and a test compares."""

COLUMNS = 20_000
LINE_CHARACTERS = 1_000_000
ROWS_ABOVE_HEADER = 50
EMPTY_LINES = 2_000_000
WORKBOOK_MB = 100
WORKBOOK_CELLS = 5_000_000
# A packed file may hold so many times its size, and any file the least.
PACKING, LEAST_UNPACKED_MB = 300, 50
LEVELS = 1_000
REGRESSORS = 2_000
