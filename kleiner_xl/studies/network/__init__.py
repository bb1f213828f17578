"""Long-term budgets for a network: maintenance and reconstruction, optimised together."""

from kleiner_xl.studies.network import example, inputs, layout, run
from kleiner_xl.studies.study import Study, no_rejections

NETWORK = Study(
    name="network",
    title="Long-term network budgets",
    sheets=layout.SHEETS,
    example=example.book,
    start=example.start,
    check=no_rejections(inputs.read_inputs),
    run=run.run,
)
