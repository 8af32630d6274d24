"""Users, studies, subjects, sessions, and who may see them."""
