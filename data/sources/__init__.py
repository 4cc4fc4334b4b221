"""Where series come from. Each place is a `Source`; those on the web share `http`."""
