"""The week: which figures came, what they did, and which are coming."""
