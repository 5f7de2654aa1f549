"""A file for each family of rules. `verify.py` lists them."""
