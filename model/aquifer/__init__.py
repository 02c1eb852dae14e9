"""An aquifer under uniform flow: its sources, its description, and its plain problem."""
