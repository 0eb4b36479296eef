"""The compiled steps that the algorithms share."""
