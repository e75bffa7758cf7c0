"""The columns of the bus table that a hydrogen plant records."""

ELECTROLYSIS = "electrolysis_mw"
FUEL_CELL_OUTPUT = "fuel_cell_output_mw"
SOLD = "hydrogen_sold_mw"
STOCK = "hydrogen_stock_mwh"
