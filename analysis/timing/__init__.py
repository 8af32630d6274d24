"""The timing of beats: heart-rate variability, and the landmarks of the SCG and the ICG."""
