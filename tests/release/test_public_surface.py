"""A program written against one release must keep working in every later one."""

from tests.release.surface import listed, surface

NOW = set(surface())


def test_nothing_public_is_removed_or_changed():
    assert sorted(listed() - NOW) == []


def test_nothing_becomes_public_by_accident():
    assert sorted(NOW - listed()) == [], "if these are meant: python -m tests.release.surface"
