"""From the bytes of a file to a table of series. `tables.py` is the front door, and runs these steps:

formats/      bytes -> sheets of cells
layouts/      a sheet -> header rows above rows of data, with the dates in one column
series/       those columns -> named series of figures
newest.py     several vintages of a series -> its newest
frequency.py  the series -> one monthly or quarterly grid

What a single cell means is settled in `dates.py`, `years.py`, `numbers.py` and `vocabulary.py`.
`vintages.py` is the front door for all the vintages, and `chronologies.py` for recession dates.
"""
