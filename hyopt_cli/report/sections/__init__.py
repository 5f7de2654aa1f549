"""What the page shows: a file for each topic, each turning a result into sections."""
