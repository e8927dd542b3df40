"""A network as few clauses on few variables (Boy de la Tour, 1992; Jackson and Sheridan, 2004).

A gate with one reader is multiplied out within that reader's clauses, unless a variable of its own would cost less.
So a multiplexer or a wide gate has one variable, where Tseitin's encoding has one for each node.
"""

from collections.abc import Callable

from retrench.solvers.kernel.network import Network, flags, ints

Add = Callable[[tuple[int, ...] | list[int]], object]

_MOST_CLAUSES = 48
"""For one variable. They then have fewer variables than this between them."""
_VARIABLE_CLAUSES = 3
"""A variable costs as much as so many clauses."""
_NODES_A_TICK = 1 << 16


class Encoding:
    """A solver gets the clauses of a node's cone when the node's variable is first asked for."""

    def __init__(
        self, network: Network, last: int, root: int, fresh: Callable[[], int], add: Add, tick: Callable[[], None]
    ) -> None:
        """For the nodes up to the `last`. The `root` is never inlined. `fresh` gives variables, and 1 is true."""
        self.last = last
        self.fresh, self.add, self._tick = fresh, add, tick
        self._network = network
        self.is_inlined = flags(last + 1)
        self._when_true, self._when_false = ints(last + 1), ints(last + 1)
        """How many clauses say that a gate is true, and that it is false."""
        self._variables, self._is_loaded, self._path = ints(last + 1), flags(last + 1), ints(last + 1)
        self._variables[1] = 1
        self._is_loaded[1] = 1
        self._literals, self._numbers = ints(_MOST_CLAUSES), ints(_MOST_CLAUSES)
        self._choose_variables(root)

    def variable(self, literal: int) -> int:
        """The solver's literal for one of the network. An inlined node gets one too, which its reader does not use."""
        node = abs(literal)
        if not self._is_loaded[node]:
            self._load(node)
        if not self._variables[node]:
            self._define(node)
        return self._variables[node] if literal > 0 else -self._variables[node]

    def support(self, gate: int) -> list[int]:
        """The nodes on whose variables its clauses are."""
        found, count = [], 2
        self._literals[0] = self._network.left[gate]
        self._literals[1] = self._network.right[gate]
        while count:
            count -= 1
            node = abs(self._literals[count])
            if self.is_inlined[node]:
                self._literals[count] = self._network.left[node]
                self._literals[count + 1] = self._network.right[node]
                count += 2
            else:
                found.append(node)
        return found

    def _choose_variables(self, root: int) -> None:
        network, readers = self._network, ints(self.last + 1)
        readers[abs(root)] = 2
        for node in range(2, self.last + 1):
            if network.left[node]:
                readers[abs(network.left[node])] += 1
                readers[abs(network.right[node])] += 1
        for node in range(2, self.last + 1):
            if not network.left[node]:
                continue
            a, b = abs(network.left[node]), abs(network.right[node])
            may_inline = (readers[a] == 1 and network.left[a] != 0) + 2 * (readers[b] == 1 and network.left[b] != 0)
            best, least = 0, self._inline(node, 0)
            for choice in range(1, 4):
                cost = self._inline(node, choice) if choice & may_inline == choice else least + 1
                if cost <= least and self._when_true[node] + self._when_false[node] <= _MOST_CLAUSES:
                    best, least = choice, cost
            self._inline(node, best)

    def _inline(self, gate: int, choice: int) -> int:
        """Bit 0 is for the left operand, and bit 1 for the right. Returns the cost of the three together."""
        a, b = self._network.left[gate], self._network.right[gate]
        self.is_inlined[abs(a)] = choice & 1
        self.is_inlined[abs(b)] = choice >> 1
        if self._network.is_xor[gate]:
            self._when_true[gate] = self._count(a) * self._count(b) + self._count(-a) * self._count(-b)
            self._when_false[gate] = self._count(-a) * self._count(b) + self._count(a) * self._count(-b)
        else:
            self._when_true[gate] = self._count(a) + self._count(b)
            self._when_false[gate] = self._count(-a) * self._count(-b)
        return self._cost(gate) + self._cost(abs(a)) + self._cost(abs(b))

    def _cost(self, node: int) -> int:
        return 0 if self.is_inlined[node] else _VARIABLE_CLAUSES + self._when_true[node] + self._when_false[node]

    def _count(self, literal: int) -> int:
        """How many clauses say that an operand holds."""
        if not self.is_inlined[abs(literal)]:
            return 1
        return self._when_true[literal] if literal > 0 else self._when_false[-literal]

    def _load(self, root: int) -> None:
        self._path[0] = root
        depth, loaded = 1, 0
        while depth:
            node = self._path[depth - 1]
            left, right = abs(self._network.left[node]), abs(self._network.right[node])
            if left and not (self._is_loaded[left] and self._is_loaded[right]):
                self._path[depth] = right if self._is_loaded[left] else left
                depth += 1
                continue
            depth -= 1
            self._is_loaded[node] = 1
            if not self.is_inlined[node]:
                self._define(node)
            loaded += 1
            if loaded % _NODES_A_TICK == 0:
                self._tick()

    def _define(self, node: int) -> None:
        self._variables[node] = self.fresh()
        for number in range(self._when_true[node]):
            self.add(self._clause(node, number))
        for number in range(self._when_false[node]):
            self.add(self._clause(-node, number))

    def _clause(self, gate: int, number: int) -> list[int]:
        """One of those which say that a gate's literal holds if its variable says so."""
        clause = [-self._variables[gate] if gate > 0 else self._variables[-gate]]
        count = self._expand(gate, number, 0)
        while count:
            count -= 1
            literal = self._literals[count]
            if self.is_inlined[abs(literal)]:
                count = self._expand(literal, self._numbers[count], count)
            else:
                clause.append(self._variables[literal] if literal > 0 else -self._variables[-literal])
        return clause

    def _expand(self, gate: int, number: int, count: int) -> int:
        """A clause of a gate is a clause of one operand, or the union of one of each. Stacks those, by number."""
        a, b = self._network.left[abs(gate)], self._network.right[abs(gate)]
        if self._network.is_xor[abs(gate)]:
            a = a if gate > 0 else -a
            if number >= self._count(a) * self._count(b):
                number -= self._count(a) * self._count(b)
                a, b = -a, -b
        elif gate < 0:
            a, b = -a, -b
        else:
            self._literals[count] = a if number < self._count(a) else b
            self._numbers[count] = number if number < self._count(a) else number - self._count(a)
            return count + 1
        self._literals[count] = a
        self._numbers[count] = number % self._count(a)
        self._literals[count + 1] = b
        self._numbers[count + 1] = number // self._count(a)
        return count + 2
