"""Finding which tracklets could be one object."""
