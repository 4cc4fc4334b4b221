"""The detectors. Each takes a sheet and a recipe, and returns the recipe with some open fields filled."""
