"""The types of the JSON that the API sends about campaigns. Their docstrings go into its schema."""
