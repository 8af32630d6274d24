"""What people say about beats, and how it compares with the machine."""
