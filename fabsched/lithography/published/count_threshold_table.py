"""What these methods can take. This module loads no solver."""

from fabsched.method import Method

METHODS: dict[str, Method] = {}
