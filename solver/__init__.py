"""Conservative finite volumes with error control. Never imports the particle model."""
