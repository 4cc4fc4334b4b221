"""This quarter's growth of a quarterly target, such as GDP, from the monthly series. It needs no torch."""
