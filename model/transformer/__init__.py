"""The paper's ensemble. Only `engine` imports torch; the rest shares its work out and joins the answers."""
