"""The check of a plan against all 8,760 hours, and the passes that mend its days."""
