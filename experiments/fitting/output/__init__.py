"""A finished fit: its report, figure, predictions and saved form."""
