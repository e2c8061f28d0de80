"""Admissible regions and their sampling."""
