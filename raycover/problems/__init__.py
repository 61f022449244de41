"""The public calls. Each prepares an instance, solves it by its plan, and reports."""
