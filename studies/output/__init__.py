"""What a study found: its statistics, figures and report."""
