"""Claims files: a model file that also lists what a paper prints."""

from pp_core.audit.claims_file.auditing import FileAudit, verify_file

__all__ = ["FileAudit", "verify_file"]
