"""What the wearer does, as the sensor tells it: movement, posture and gait."""
