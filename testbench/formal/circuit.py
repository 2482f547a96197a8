"""And-inverter graphs, as the AIGER format has them: Yosys writes one, and ABC is asked about
others that are put together from copies of it. A literal is twice a node's number, plus one if
it is inverted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

FALSE, TRUE = 0, 1


def invert(literal: int) -> int:
    return literal ^ 1


def look_up(nodes: list[int], literal: int) -> int:
    """What a literal stands for, given what each node stands for: a bit, or another literal."""
    return nodes[literal >> 1] ^ (literal & 1)


@dataclass
class Latch:
    next: int
    start: int | None  # FALSE, TRUE, or anything at power-up


@dataclass
class Circuit:
    """Node 0 is false. The inputs follow, then the latches, then the gates."""
    inputs: int
    latches: list[Latch]
    gates: list[tuple[int, int]]

    def run(self, stimulus: Iterable[list[int]]) -> Iterator[list[int]]:
        """Every node's bit, clock by clock."""
        state = [latch.start or FALSE for latch in self.latches]
        for inputs in stimulus:
            bits = [FALSE, *inputs, *state]
            for left, right in self.gates:
                bits.append(look_up(bits, left) & look_up(bits, right))
            yield bits
            state = [look_up(bits, latch.next) for latch in self.latches]


def read_ascii(text: str) -> tuple[Circuit, list[int]]:
    """A circuit and its outputs, from a file whose nodes are in order, as those of Yosys are."""
    header, *lines = text.splitlines()
    counts = [int(count) for count in header.split()[2:6]]
    rows = ([int(number) for number in line.split()] for line in lines)
    inputs, latches, outputs, gates = ([next(rows) for _ in range(count)] for count in counts)
    starts = [FALSE if len(row) == 2 else None if row[2] == row[0] else row[2] for row in latches]
    return (Circuit(len(inputs), [Latch(row[1], start) for row, start in zip(latches, starts)],
                    [(row[1], row[2]) for row in gates]), [row[0] for row in outputs])


def to_binary(circuit: Circuit, output: int) -> bytes:
    """The file that ABC reads. Every latch starts at zero."""
    first_gate = 1 + circuit.inputs + len(circuit.latches)
    lines = [f"aig {first_gate + len(circuit.gates) - 1} {circuit.inputs} {len(circuit.latches)} "
             f"1 {len(circuit.gates)}", *(latch.next for latch in circuit.latches), output]
    data = bytearray("".join(f"{line}\n" for line in lines).encode())
    for node, (larger, smaller) in enumerate(circuit.gates, first_gate):
        for step in (2 * node - larger, larger - smaller):
            while step >= 0x80:
                data.append(step & 0x7F | 0x80)
                step >>= 7
            data.append(step)
    return bytes(data)


class Builder:
    """Makes a circuit whose latches start at zero. Constants and equal gates fall away."""

    def __init__(self, inputs: int, latches: int) -> None:
        self.circuit = Circuit(inputs, [Latch(FALSE, FALSE) for _ in range(latches)], [])
        self.inputs = iter(range(2, 2 * (1 + inputs), 2))
        self.latches = iter(range(2 * (1 + inputs), 2 * (1 + inputs + latches), 2))
        self._first_gate = 1 + inputs + latches
        self._known: dict[tuple[int, int], int] = {}

    def drive(self, latch: int, value: int) -> None:
        """Gives a latch its next value; an inverted latch is one that starts at one."""
        self.circuit.latches[(latch >> 1) - 1 - self.circuit.inputs].next = value ^ (latch & 1)

    def both(self, left: int, right: int) -> int:
        larger, smaller = pair = (left, right) if left > right else (right, left)
        if smaller == FALSE or larger == smaller ^ 1:
            return FALSE
        if smaller == TRUE or larger == smaller:
            return larger
        if pair not in self._known:
            self._known[pair] = 2 * (self._first_gate + len(self.circuit.gates))
            self.circuit.gates.append(pair)
        return self._known[pair]

    def none(self, literals: Iterable[int]) -> int:
        result = TRUE
        for literal in literals:
            result = self.both(result, invert(literal))
        return result

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        return invert(self.none([self.both(condition, then),
                                 self.both(invert(condition), otherwise)]))

    def differ(self, left: int, right: int) -> int:
        return self.choose(left, invert(right), right)

    def copy(self, circuit: Circuit, inputs: list[int], state: list[int]) -> list[int]:
        """Copies another circuit's gates, and gives the literal here of each of its nodes."""
        nodes = [FALSE, *inputs, *state]
        for left, right in circuit.gates:
            nodes.append(self.both(look_up(nodes, left), look_up(nodes, right)))
        return nodes
