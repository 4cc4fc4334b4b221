"""From the bytes of a file to a table of series, by way of a recipe that says how to read each sheet.

recipe.py     the recipe, and its TOML
formats/      bytes -> sheets of cells
proposals/    the detectors, which propose what a recipe leaves open and change nothing
layouts/      a sheet and its recipe -> header rows above rows of data, with the dates in one column
series/       those columns -> named series of figures
frequency.py  the series -> one monthly or quarterly grid
tables.py     `read_by`, which applies a recipe to a sheet, and `read_tables`, the front door

What a single cell means is settled in `dates.py`, `numbers.py` and `vocabulary.py`, and which column holds
the dates, with what only that whole column can tell, in `date_column.py`.
`vintages.py` reads all the vintages of a file, and `chronologies.py` reads recession dates.
"""
