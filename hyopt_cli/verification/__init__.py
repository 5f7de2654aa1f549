"""A second statement of the case format's rules, which checks a result from its file alone."""
