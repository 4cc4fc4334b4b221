"""From header rows and dated rows to named series, as the recipe says. `collecting.py` runs the steps."""
