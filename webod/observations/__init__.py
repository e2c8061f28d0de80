"""Uploads, and the tracklets that were read from them."""
