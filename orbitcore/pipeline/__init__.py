"""The stages in order, from new tracklets to catalog changes."""
