"""A team's telescopes and radars."""
