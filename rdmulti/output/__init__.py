"""Plain records of results, and the engines that make tables and charts of them."""
