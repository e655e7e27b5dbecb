"""The exact step of ẋ = A x + b a, with a linear in time, for a tile of buildings.

Over a step, x becomes Φ x + P a₀ + Q (a₁ − a₀). A `step` array holds Φ row by row, then P, then Q.
Every matrix is flat, and `n`, the length of x, is a constant where these are compiled in.
"""

from quakesweep_engine.solvers.jit import inlined
from quakesweep_engine.solvers.lanes import Lanes, spread

TAYLOR_TERMS = 18  # exact to rounding while |A h| is at most 1, as `LinearSystem.halvings` ensures


@inlined
def dot(rows: Lanes, row: int, x: Lanes, n: int) -> Lanes:
    total = rows[row * n] * x[0]
    for j in range(1, n):
        total += rows[row * n + j] * x[j]
    return total


@inlined
def copy(source: Lanes, target: Lanes, length: int) -> None:
    for i in range(length):
        target[i] = source[i]


@inlined
def multiply(left: Lanes, right: Lanes, product: Lanes, rows: int, n: int) -> None:
    for i in range(rows):
        for j in range(n):
            total = left[i * n] * right[j]
            for k in range(1, n):
                total += left[i * n + k] * right[k * n + j]
            product[i * n + j] = total


@inlined
def exact_step(matrix: Lanes, load: Lanes, h: float, step: Lanes, spare: Lanes, n: int) -> None:
    """Horner's rule for e^(Ah), which passes through the series for Q and P on its way."""
    for i in range(n * n):
        step[i] = spread(1.0 if i % (n + 1) == 0 else 0.0)
    for term in range(TAYLOR_TERMS, 0, -1):
        if term <= 2:
            for i in range(n):
                step[n * (n + term - 1) + i] = dot(step, i, load, n) * (h / term)
        multiply(matrix, step, spare, n, n)
        for i in range(n * n):
            step[i] = spare[i] * (h / term) + (1.0 if i % (n + 1) == 0 else 0.0)


@inlined
def double_step(step: Lanes, spare: Lanes, n: int) -> None:
    constant, ramp = n * n, n * n + n
    multiply(step, step, spare, n, n)
    for i in range(n):
        spare[constant + i] = dot(step, i, step[constant:], n) + step[constant + i]
        spare[ramp + i] = (dot(step, i, step[ramp:], n) + step[ramp + i] + step[constant + i]) * 0.5
    copy(spare, step, n * n + 2 * n)


@inlined
def advance(step: Lanes, x: Lanes, start: float, rise: float, spare: Lanes, n: int) -> None:
    for i in range(n):
        total = step[n * n + i] * start + step[n * n + n + i] * rise
        for j in range(n):
            total += step[i * n + j] * x[j]
        spare[i] = total
    copy(spare, x, n)
