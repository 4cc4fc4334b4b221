"""From a sheet in any arrangement to header rows above dated rows. `layout.py` runs the steps."""
