"""From header rows and dated rows to named series. `collecting.py` runs the steps."""
