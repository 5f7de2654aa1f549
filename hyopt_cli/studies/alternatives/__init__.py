"""The least and the most of each capacity among designs that cost nearly the optimum. See docs/alternatives.md."""
