"""From a table to a panel: suggested settings, checks, updates and vintages."""
