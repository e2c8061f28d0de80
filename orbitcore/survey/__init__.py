"""Simulated surveys with their truth."""
