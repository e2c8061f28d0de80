"""Orbits fitted to tracklets."""
