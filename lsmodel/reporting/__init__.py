"""What a fund discloses of its pool, and what an auditor needs to repeat a policy's value."""

from lsmodel.reporting.audit import AuditTrail, audit_trail
from lsmodel.reporting.disclosures import value_grid

__all__ = ["AuditTrail", "audit_trail", "value_grid"]
