"""Many series pooled into a few sectors, which the index then reads as it would read series."""
