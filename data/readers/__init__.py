"""From the bytes of a file to dated figures: files -> sheets of cells -> layout -> dates and numbers."""
