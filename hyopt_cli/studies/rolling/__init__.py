"""Operating a design window by window, without knowing what comes later. See docs/checking.md."""
