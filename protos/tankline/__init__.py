"""The gRPC contract of tankline. The messages and stubs are in `tankline.v1`."""
