"""Cut a pool so that each life, and so each death, is counted once."""

import numpy as np

from lsmodel.late_imports import csgraph, sparse
from lsmodel.valuation import Pool


def whole_lives(pool: Pool, size: int) -> list[Pool]:
    """Shards of about `size` policies, with no life in two of them, and with no premiums."""
    policies, lives = pool.policies, len(pool.lives)
    links = sparse.coo_array((np.ones(len(pool)), (policies.life, policies.partner)), (lives, lives))
    family = csgraph.connected_components(links, directed=False)[1][policies.life]
    order = np.argsort(family, kind="stable")
    starts = np.unique(np.searchsorted(family[order], family[order[::size]]))
    bare = Pool(policies, pool.lives, pool.reports, benefits=pool.benefits)
    return [bare.take(rows) for rows in np.split(order, starts[1:])]
