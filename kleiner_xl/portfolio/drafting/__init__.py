"""From a register, as it comes, to the inputs of a whole workbook."""
