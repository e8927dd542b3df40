"""Regroups a resolution tree by cause. `regroup.py` has the steps.

witness   An input vector, with the values that some cut paths under it share.
term      A product of cut sets under one witness. No cut set lies in two terms.
place     Somewhere that a fault can lie: a block, the logic of a signal, a statement, a component.
zone      A place that counts as a block: a block, an array of instances, or a block's own logic.
cause     What a grouping event says of all the cut paths below it.
page      The first two levels of events, which are the overview.
"""
