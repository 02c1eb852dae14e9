"""What an aquifer gives: maps, the curves of wells, and the mass that passes a plane."""
