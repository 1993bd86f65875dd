"""Safety and margin on long plans, at a cost that follows the present and not the plan's length.

`reducer` folds the network into trees of `parts`, joined by a small core. For each decision,
`frontier` opens the parts that have begun, `selection` picks the scenario on what that leaves, and
`window` closes its near end, without the far parts of the core's `tail`.
"""
