"""What Cyclescope keeps on disk."""
