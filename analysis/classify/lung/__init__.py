"""High and low lung volume from the shape of SCG events (Taebi, Solar and Mansy 2018)."""
