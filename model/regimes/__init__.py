"""Is this a recession? The probability, and the calls made from it."""
