"""Streams that go on at another server when theirs is lost."""
