"""Telling sensors where to look: passes, the accuracy envelope, searches and a night's plan."""
