"""The network and options studies. Run with `python -m tests.benchmarks.cycles`."""

from kleiner_xl.models.cycles import cycle
from kleiner_xl.models.options import induction
from kleiner_xl.studies.cycles import CYCLES
from kleiner_xl.studies.cycles import inputs as network_inputs
from kleiner_xl.studies.options import OPTIONS
from kleiner_xl.studies.options import inputs as options_inputs
from tests.benchmarks.timing import seconds, show, show_ratio
from tests.models.plain_cycle import plain_total


def main():
    decks, lengths = network_inputs.read_inputs(CYCLES.example()).network, range(2, 101)
    for budget in cycle.BUDGETS:
        plain = seconds(lambda _, b=budget: [plain_total(decks, t, b) for t in lengths])
        ours = seconds(lambda _, b=budget: cycle.scan(decks, 60, lengths, b), 3)
        show(f"One plain programme for each length, {budget}", f"{plain:6.2f} s")
        show_ratio(f"The cost of all 99 lengths, {budget}", ours, plain, 3)
        ours = seconds(lambda _, b=budget: cycle.best(decks, 60, lengths, b), 3)
        show_ratio(f"The best of 99 lengths, {budget}", ours, plain, 3)
    case = options_inputs.read_inputs(OPTIONS.example()).case
    taken = seconds(lambda _: induction.solve(case), 5)
    show("The pumping station", f"{taken:6.3f} s", "0.2 s", taken < 0.2)


if __name__ == "__main__":
    main()
