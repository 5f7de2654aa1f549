"""The case file: YAML reading, variants, the schema, and errors that name their line."""
