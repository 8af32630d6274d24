"""The types of the JSON that the API sends about recordings. Their docstrings go into its schema."""
