"""Ordering a kernel's instructions so that few values wait in registers, and dropping those with no use.

Kernels are written a vector at a time, which would hold more values than there are registers. So each
instruction comes just before its first use, and whatever else it makes possible follows at once. For the
same reason a load from a fixed place is volatile: LLVM would keep what it has read once, and then spill it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from quakesweep_engine.solvers.compiler.listing import current

FEW_USES = 12  # a value with more, such as the ground's motion, draws none of them after it

_INTERLEAVE = "; interleave"
_NAME = re.compile(r"%v\d+")
_FIXED_PLACE = re.compile(r"ptr %(work|uniform|ring\w+), i64 \d+$")


def interleave() -> None:
    """Since the last branch, all goes a stage at a time, so that long chains do not wait for each other."""
    current().lines.append(_INTERLEAVE)


def ordered(lines: Sequence[str]) -> list[str]:
    made = {line.partition(" ")[0]: line for line in lines if line.startswith("%v")}
    uses = Counter[str]()
    waiting = [name for line in lines if not line.startswith("%v") for name in _NAME.findall(line)]
    while waiting:
        uses[name := waiting.pop()] += 1
        if uses[name] == 1 and name in made:
            waiting += _NAME.findall(made[name])[1:]

    result: list[str] = []
    straight: list[str] = []
    for line in lines:
        if line.startswith("%v") and not uses[line.partition(" ")[0]]:
            continue
        if line.startswith(("%v", "store ")) and " = phi " not in line:
            straight.append(line)
        else:
            block = _Block(straight, made, uses)
            order = block.by_stage() if line == _INTERLEAVE else block.by_need()
            result += [*(_guarded(straight[each], made) for each in order), line]
            straight = []
    return result


def _fixed_place(line: str, made: Mapping[str, str]) -> str | None:
    """Of a load or a store. None if the kernel chooses it as it runs."""
    found = _FIXED_PLACE.search(made.get(_NAME.findall(line)[-1], ""))
    return found[0] if found else None


def _guarded(line: str, made: Mapping[str, str]) -> str:
    is_fixed = " = load " in line and _fixed_place(line, made)
    return line.replace(" = load ", " = load volatile ") if is_fixed else line


class _Block:
    """Instructions with no branch among them, by position, and which must come before which."""

    def __init__(self, lines: Sequence[str], made: Mapping[str, str], uses: Mapping[str, int]) -> None:
        names = [line.partition(" ")[0] for line in lines]
        positions = {name: position for position, name in enumerate(names) if name != "store"}
        self._stores = [position for position, name in enumerate(names) if name == "store"]
        self._is_cheap: list[bool] = []  # it can wait until it is needed, and holds no register until then
        self._earlier: list[list[int]] = []
        self._later: list[list[int]] = [[] for _ in lines]
        memory = _Memory()
        # A maximum compares a value and then selects it, but is one instruction in the end.
        compared = Counter(name for line in lines if " = fcmp " in line for name in _NAME.findall(line)[1:])
        for position, line in enumerate(lines):
            operands = _NAME.findall(line)[names[position] != "store" :]
            earlier = [positions[name] for name in operands if name in positions]
            if names[position] == "store" or " = load " in line:
                earlier += memory.access(position, _fixed_place(line, made), names[position] == "store")
            self._earlier.append(list(dict.fromkeys(earlier)))
            is_source = names[position] != "store" and (
                " = load " in line or all(self._is_cheap[each] for each in earlier)
            )
            count = uses[names[position]] - compared[names[position]]
            self._is_cheap.append(is_source and not 1 < count <= FEW_USES)
            for each in self._earlier[-1]:
                self._later[each].append(position)

    def by_need(self) -> Iterator[int]:
        placed: set[int] = set()

        def is_ready(position: int) -> bool:
            earlier = (each for each in self._earlier[position] if each not in placed)
            return all(self._is_cheap[each] and is_ready(each) for each in earlier)

        stack = [*reversed(range(len(self._later))), *reversed(self._stores)]
        while stack:
            if (position := stack.pop()) in placed:
                continue
            if missing := [each for each in self._earlier[position] if each not in placed]:
                stack += [position, *sorted(missing, key=lambda each: not self._is_cheap[each])]
                continue
            placed.add(position)
            yield position
            if not self._is_cheap[position] and len(later := self._later[position]) <= FEW_USES:
                stack += [each for each in reversed(later) if not self._is_cheap[each] and is_ready(each)]

    def by_stage(self) -> list[int]:
        """Those that are furthest from their last use come first."""
        to_go = [0] * len(self._later)
        for position in reversed(range(len(to_go))):
            to_go[position] = max((to_go[each] + 1 for each in self._later[position]), default=0)
        return sorted(range(len(to_go)), key=lambda position: -to_go[position])


class _Memory:
    """Loads and stores that must keep their order. A place of None is not fixed, and may be any."""

    def __init__(self) -> None:
        self._stored: dict[str | None, int] = {}
        self._loaded: dict[str | None, list[int]] = defaultdict(list)  # since that store

    def access(self, position: int, place: str | None, is_store: bool) -> list[int]:
        """Gives those that must come before it."""
        shared = [*self._stored, *self._loaded] if place is None else [place, None]
        earlier = [self._stored[each] for each in shared if each in self._stored]
        if not is_store:
            self._loaded[place].append(position)
            return earlier
        earlier += [load for each in shared for load in self._loaded.get(each, ())]
        for each in shared if place is None else [place]:
            self._stored.pop(each, None)
            self._loaded.pop(each, None)
        self._stored[place] = position
        return earlier
