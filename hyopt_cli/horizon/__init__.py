"""The time structure: strategic tree, groups, scenarios and steps, with their weights."""
