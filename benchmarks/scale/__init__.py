"""Long recordings, many raters, more workers and start-up, on real servers on the loopback. Linux only."""
