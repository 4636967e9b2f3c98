"""The market file, as the server uses it. Agents check the same file, so `protocol` defines it."""

from protocol.security.membership import Market, Member, fingerprint, read

__all__ = ["Market", "Member", "fingerprint", "read"]
