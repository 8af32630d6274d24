"""Pages. They show what the database holds, and change it through the REST API."""
