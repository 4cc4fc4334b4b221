"""The parts of pages that change something. Each has a `form` to draw and a `wire` for its callbacks."""
