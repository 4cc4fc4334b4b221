"""Getting a panel of series: from the bundled snapshot, from FRED, or from the user's files."""
