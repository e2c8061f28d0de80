"""Stations, tracklets, attributables and measurement models."""
