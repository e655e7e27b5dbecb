"""Inside a kernel: how far elements fall short of the initial stiffness that Newmark's left side holds."""

from collections.abc import Sequence

from quakesweep_engine.solvers.compiler.flow import Cell, cells, read, when, write
from quakesweep_engine.solvers.compiler.values import Lanes, Mask, Vector, fused, maximum
from quakesweep_engine.solvers.nonlinear.equations import Elements
from quakesweep_engine.solvers.nonlinear.matrices import applied
from quakesweep_engine.solvers.nonlinear.motion import Response, plus
from quakesweep_engine.solvers.nonlinear.springs import Corner, Spring
from quakesweep_engine.solvers.nonlinear.watches import Watch

TOLERANCE = 1e-8  # on the change of an element's force, as a share of its greatest


class Withholding:
    """What a spring's softening takes back, over a step, from terms that hold its initial stiffness.

    - Tangent damping, from half a step ago to half a step on.
    - Numerov's method adds a twelfth of the force's second difference. `correction` is that twelfth, taken
      back a step late; a corner's share depends on where in the step it lies.

    Each step starts from the last one's sum, so a wrong guess is paid back and no impulse is lost.
    """

    def __init__(self, spring: Spring, correction: Lanes) -> None:
        self.spring, self._correction = spring, correction
        self.watch = Watch(spring)
        self._so_far, self._withheld, self._net_offset = cells(3)

    @staticmethod
    def of(group: Sequence["Withholding"]) -> Vector:
        withholds = group[0]._correction is not None or group[0].spring.damping is not None
        return [each._withheld.value for each in group] if withholds else ()

    def advance(self, deformation: Lanes, stretch: Lanes, bend: Lanes, time: Lanes) -> None:
        """In an explicit step, for a spring that is stirred."""
        spring = self.spring
        if spring.damping is None:
            spring.move(deformation, stretch, time, None, self._note)
        else:
            spring.move(deformation, fused(0.5, bend, stretch), time, bend, self._note)
        now = self._withhold(deformation, stretch, spring.softening.value * (0.5 * (stretch + bend)))
        self._net_offset.value = spring.offset.value - now
        self.watch.stir(deformation)
        with when(spring.softening.value + abs(spring.way.value) + abs(now) <= 0):
            self.watch.calm(deformation)

    def net_force(self, deformation: Lanes) -> Lanes:
        """After `advance`: the spring's force, less what it withholds."""
        return fused(self.spring.slope.value, deformation, self._net_offset.value)

    def attempt(self, deformation: Lanes, stretch: Lanes, speed: Lanes, time: Lanes) -> None:
        """In an iteration."""
        ahead = self.spring.softening.value * (0.5 * speed)  # the old branch's: a new one's would jump
        self.spring.move(deformation, stretch, time, None, self._note)
        if self.spring.damping is not None:
            self._withhold(deformation, stretch, ahead)

    def _note(self, corner: Corner) -> None:
        if self._correction is not None:
            weight = fused(6 * corner.share, corner.share - 1, 1.0)
            self._so_far.value -= self._correction * corner.softening * corner.speed * weight
        if self.spring.damping is not None:
            self._so_far.value += self.spring.damping * corner.softening * corner.deformation

    def _withhold(self, deformation: Lanes, stretch: Lanes, ahead: Lanes) -> Lanes:
        """`ahead` is the softening times the stretch of the half step to come."""
        softening = self.spring.softening.value
        so_far = 0.0 if self._correction is None else self._correction * softening * stretch
        if self.spring.damping is not None:
            so_far = fused(self.spring.damping, fused(softening, deformation, ahead), so_far)
        self._withheld.value = withheld = so_far - self._so_far.value
        self._so_far.value = so_far
        return withheld


class Trial:
    """A group of elements within an iteration. Their shortfall is k d less their force."""

    def __init__(self, elements: Elements, deformation: list[Cell]) -> None:
        self.elements, self._deformation, count = elements, deformation, len(deformation)
        self._force, self._greatest, self._shortfall, self._whole_shortfall = (cells(count) for _ in range(4))
        self._lost = cells(0 if self.elements.tangent_damping is None else count)
        self._found: tuple[Vector, Vector] = (), ()

    def strain(self, of_rows: Vector) -> tuple[Vector, Vector]:
        """The elements' own deformation, and its change since the last step."""
        deformation = of_rows
        if self.elements.series:
            share, relief = self.elements.series
            deformation = applied(relief, read(self._shortfall), applied(share, of_rows))
        stretch = plus(-1, read(self._deformation), deformation)
        write(self._deformation, deformation)
        return deformation, stretch

    def keep(self, response: Response) -> Mask:
        """Gives the lanes in which the shortfall has changed."""
        write(self._force, response.force)
        write(self._lost, response.withheld)
        shortfall = plus(-1, response.force, applied(self.elements.slope, response.deformation))
        whole = plus(1, response.withheld, shortfall) if self._lost else shortfall
        self._found, excess = (shortfall, whole), None
        for new, old, force, greatest in zip(
            whole, self._whole_shortfall, response.force, self._greatest, strict=True
        ):
            greatest.value = maximum(abs(force), greatest.value)
            scale = maximum(greatest.value, 1e-5 * abs(new))  # no finer than rounding
            changed = abs(new - old.value) > TOLERANCE * scale
            excess = changed if excess is None else excess | changed
        assert isinstance(excess, Mask)
        return excess

    def adopt(self, at_x: Vector) -> Vector:
        """The force on the rows, but for the part that the left side holds."""
        write(self._shortfall, self._found[0])
        write(self._whole_shortfall, self._found[1])
        force = plus(-1, self._found[1], applied(self.elements.slope, at_x))
        return applied(self.elements.series[0].T, force) if self.elements.series else force

    def response(self) -> Response:
        lost: Vector = read(self._lost)
        if lost and self.elements.series:
            lost = applied(self.elements.series[0].T, lost)
        return Response(read(self._deformation), read(self._force), lost)
