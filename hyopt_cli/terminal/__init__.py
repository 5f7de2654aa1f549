"""What people see in the terminal: progress, tables and summaries."""
