"""The web service: settings, command line, and the studies, recordings and library apps."""
