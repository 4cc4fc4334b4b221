"""The web server: its process, its routes, and the frame that the pages sit in."""
