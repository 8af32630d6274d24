"""The points of the ICG, heart sounds and the pulse. They judge the SCG's marks, and never feed them."""
