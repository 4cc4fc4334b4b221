"""From bytes to sheets of cells, one module a file format."""
