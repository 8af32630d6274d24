"""What a study learns from its raters."""
