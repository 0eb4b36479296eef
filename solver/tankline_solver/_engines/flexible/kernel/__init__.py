"""The vector kernel: each lane books a different order of the products on the units, in float32."""
