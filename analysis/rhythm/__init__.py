"""What the intervals between beats say of the rhythm."""
