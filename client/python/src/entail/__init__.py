"""The Python client of the Entail deductive database."""

from ._answers import Answer, Answers, Truth
from ._blocking import Batch, Client, Cursor, Watch
from ._checks import Checks
from ._client import AsyncBatch, AsyncClient
from ._cursor import AsyncCursor
from ._errors import Diagnostic, EntailError
from ._local import LocalServer
from ._plans import Plan, PlanNode, Profile
from ._predicates import Column, Predicate
from ._proofs import Proof, ProofNode, Rule
from ._servers import Consistency
from ._terms import Compound, String, Term, Value, Variable
from ._updates import Commit, Updates
from ._watch import AsyncWatch, WatchEvent

__all__ = [
    "Answer",
    "Answers",
    "AsyncBatch",
    "AsyncClient",
    "AsyncCursor",
    "AsyncWatch",
    "Batch",
    "Checks",
    "Client",
    "Column",
    "Commit",
    "Compound",
    "Consistency",
    "Cursor",
    "Diagnostic",
    "EntailError",
    "LocalServer",
    "Plan",
    "PlanNode",
    "Predicate",
    "Profile",
    "Proof",
    "ProofNode",
    "Rule",
    "String",
    "Term",
    "Truth",
    "Updates",
    "Value",
    "Variable",
    "Watch",
    "WatchEvent",
]
