"""The report in a real browser. As a package, these tests share one browser and close it after them."""
