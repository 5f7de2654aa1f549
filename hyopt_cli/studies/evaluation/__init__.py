"""Operating a given design with perfect foresight. See docs/checking.md."""
