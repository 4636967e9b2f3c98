"""The public equations that both sides compute with: cost curves, typical days and storage."""
