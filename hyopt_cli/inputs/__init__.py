"""A case with its data and time structure, checked and ready for the model."""
