"""What an answer is and how it is shown: result types, tables, figures and files."""
