"""Clauses for a network that grows, and those that make the proofs on a miter short."""

from retrench.solvers.kernel.encoding import Add, Encoding
from retrench.solvers.kernel.miter import Cofactor, Miter
from retrench.solvers.kernel.network import Ints, Network, ints


def define_new(network: Network, nodes: Ints, variables: Ints, last: int, add: Add) -> int:
    """Tseitin's encoding of the nodes that have no variable yet. Theirs come after `last`. Returns the new last."""
    for place in range(len(nodes)):
        node = nodes[place]
        if variables[node]:
            continue
        last += 1
        variables[node] = last
        a, b = network.left[node], network.right[node]
        if not a:
            continue
        a = variables[a] if a > 0 else -variables[-a]
        b = variables[b] if b > 0 else -variables[-b]
        if network.is_xor[node]:
            _define_xor(last, a, b, add)
        else:
            add((-last, a))
            add((-last, b))
            add((last, -a, -b))
    return last


def explain_differences(miter: Miter, reference: Cofactor, encoding: Encoding) -> Ints:
    """Redundant clauses: a node differs from its reference only if an operand does. They spare a solver the proof.

    Returns, for each variable's node that can differ, a literal that holds if it does. That is just true where the
    reference lies beyond the encoding.
    """
    result = ints(miter.size + 1)
    differs = result
    for node in range(2, miter.size + 1):
        own = reference.of(node)
        if own == node or encoding.is_inlined[node]:
            continue
        if abs(own) > encoding.last:
            differs[node] = 1
            continue
        if abs(own) == 1:
            differs[node] = encoding.variable(-node if own > 0 else node)
        else:
            differs[node] = encoding.fresh()
            _define_xor(differs[node], encoding.variable(node), encoding.variable(own), encoding.add)
        if miter.network.left[node]:
            clause = [-differs[node]]
            for operand in encoding.support(node):
                if differs[operand]:
                    clause.append(differs[operand])
            encoding.add(clause)
    return result


def demand_paths(miter: Miter, differs: Ints, encoding: Encoding) -> Ints:
    """Larrabee's active paths, which make proofs local. The root must differ from its reference where it holds.

    Returns, for each node of `differs`, a literal that says that it differs, and all those on some path to the root.
    """
    result = ints(miter.size + 1)
    active = result
    for node in range(miter.size, 1, -1):
        if not differs[node]:
            continue
        active[node] = encoding.fresh()
        encoding.add((-active[node], differs[node]))
        onward = [-active[node]]
        for place in range(miter.starts[node], miter.starts[node + 1]):
            reader = miter.readers[place]
            while encoding.is_inlined[reader]:
                reader = miter.only_reader(reader)
            if active[reader]:
                onward.append(active[reader])
        if node != abs(miter.root):
            encoding.add(onward)
    return result


def demand_excitation(miter: Miter, encoding: Encoding) -> None:
    """In a minimal cut set, each fault changes one of the nodes that read it."""
    for leaf in miter.leaves.values():
        clause = [-encoding.variable(leaf)]
        for place in range(miter.starts[leaf], miter.starts[leaf + 1]):
            reader = miter.readers[place]
            clause.append(1 if miter.network.is_xor[reader] else encoding.variable(miter.other_operand(reader, leaf)))
        if leaf != abs(miter.root):
            encoding.add(clause)


def _define_xor(variable: int, a: int, b: int, add: Add) -> None:
    add((-variable, a, b))
    add((-variable, -a, -b))
    add((variable, -a, b))
    add((variable, a, -b))
