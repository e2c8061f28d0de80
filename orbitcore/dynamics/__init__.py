"""Orbital elements, and the analytic and numerical motion of satellites."""
