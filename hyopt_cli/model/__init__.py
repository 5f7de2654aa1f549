"""The one linopy model: a file for each component or family of constraints."""
