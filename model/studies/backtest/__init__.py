"""The real-time record: replaying vintages, and scoring the readings."""
