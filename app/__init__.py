"""The dashboard, command line, worker and run store. Nothing here is a public Python API."""
