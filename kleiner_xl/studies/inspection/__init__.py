"""The main job: when to inspect each asset next, or to intervene now."""

from kleiner_xl.studies.inspection import assumed, calculator, example, layout, run
from kleiner_xl.studies.study import Study

INSPECTION = Study(
    name="inspection",
    title="Inspection and renewal schedule",
    sheets=layout.SHEETS,
    example=example.book,
    start=example.start,
    check=run.check,
    run=run.run,
    extras=calculator.calculator,
    arranged=assumed.arranged,
)
