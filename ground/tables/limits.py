"""The sizes past which a file is refused. docs/build/tables.md states them."""

MAX_FILE_BYTES = 300_000_000
MAX_UNPACKED_BYTES = 100_000_000  # A workbook is read some twenty times more slowly than text.
MAX_LINES = 5_000_000
MAX_LINE_CHARACTERS = 50_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
MAX_SHEETS = 100
SAMPLE_ROWS = 500  # The layout is judged from these, so a preamble may fill up to half of them.
