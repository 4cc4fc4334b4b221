"""From a sheet, arranged as its recipe says, to header rows above rows of data that each have a date."""
