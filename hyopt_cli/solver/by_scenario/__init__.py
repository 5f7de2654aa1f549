"""Sizing with unit commitment: once the design is fixed, scenarios solve apart. See docs/commitment.md."""
