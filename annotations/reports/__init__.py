"""What a campaign's answers come to, as a report and as files."""
