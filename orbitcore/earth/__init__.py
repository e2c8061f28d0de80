"""Time, frames, the Sun and Moon, the gravity field and the atmosphere."""
