"""PyPSA networks to cases, and results back to networks. PyPSA is imported only when one is read."""
