"""The seismocardiogram generative factor encoder. Import its modules by name: some load torch."""
