"""The web server: routing, access, and the frame that the pages sit in."""
